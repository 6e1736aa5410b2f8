"""Turn a column's text into values."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal

from ...solvers.contract.tables import Kind
from ...solvers.shared.clock import DAY, parse_time

# A spreadsheet saves its truth values in the user's language.
_TRUE = (
    "true",
    "yes",
    "y",
    "1",
    "x",
    "wahr",
    "waar",
    "vrai",
    "verdadero",
    "vero",
    "ja",
)
_FALSE = ("false", "no", "n", "0", "falsch", "onwaar", "faux", "falso", "nee", "nein")
_PLAIN = re.compile(r"[-+]?(\d{1,30}\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII)
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<mark>[., '’])\d{3}((?P=mark)\d{3})*((?!(?P=mark))[.,]\d+)?",
    re.ASCII,
)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_STAMP = re.compile(r"(?P<date>\d{4}-\d\d-\d\d)[ T](?P<time>.+)", re.ASCII)
_DAYS = re.compile(r"[0-2]([.,]\d{1,20})?", re.ASCII)
_CLOCK = re.compile(r":|\dh\d")
_TWO_PARTS = re.compile(r"\d{1,3}:[0-5]\d", re.ASCII)
_DOTTED = re.compile(r"\d{1,2}\.[0-5]\d", re.ASCII)
_PADDED = re.compile(r"0\d([0-5]\d){1,2}", re.ASCII)
LARGEST = 10**9


def cell_reader(
    kind: Kind, cells: Sequence[str], delimiter: str
) -> Callable[[str], object]:
    """A function that reads one of the column's cells, or raises ValueError with the rest of a sentence."""
    match kind:
        case Kind.TIME:
            return _time_reader(cells)
        case Kind.SECONDS:
            return _seconds_reader(cells, delimiter)
        case Kind.FLAG:
            return _flag
        case Kind.STATION:
            # The commonest spelling stands for the others.
            counts = Counter(cells)
            ranked = sorted(
                counts,
                key=lambda name: (
                    counts[name],
                    name.istitle(),
                    not (name.isupper() or name.islower()),
                    name,
                ),
            )
            spellings = {name.casefold(): name for name in ranked}
            return lambda text: spellings[text.casefold()]
        case Kind.COUNT | Kind.AMOUNT | Kind.SIGNED:
            point = _decimal_mark(cells, delimiter)
            return lambda text: _number(text, point, kind)
        case _:
            return str


def _time_reader(cells: Sequence[str]) -> Callable[[str], int]:
    filled = set(cells) - {""}
    stamps = {cell: found for cell in filled if (found := _STAMP.fullmatch(cell))}
    first_day = _first_day({found["date"] for found in stamps.values()})
    # A spreadsheet that shows times as numbers writes 0.2951389 for 07:05, and 7.3 for 7.30.
    are_days = all(_DAYS.fullmatch(cell) for cell in filled) and any(
        len(cell) > 5 for cell in filled
    )
    are_numbers = any(re.fullmatch(r"\d+(\.\d|\.\d{3,})", cell) for cell in filled)
    step = (
        1 if any(len(cell) > 7 for cell in filled) else 60
    )  # Few decimals cannot hold seconds.

    def read(text: str) -> int:
        if are_days:
            return step * round(Decimal(text.replace(",", ".")) * DAY / step)
        if text in stamps:
            days = (date.fromisoformat(stamps[text]["date"]) - first_day).days
            if not 0 <= days <= 2:
                raise ValueError(
                    f"is {days:,} days after the first date. Keep one day's trains"
                )
            return days * DAY + parse_time(stamps[text]["time"])
        if are_numbers and re.fullmatch(r"\d+\.\d+", text):
            raise ValueError(
                "may be a time or a decimal number. Write the times with a colon, as 07:05"
            )
        return parse_time(text)

    return read


def _seconds_reader(cells: Sequence[str], delimiter: str) -> Callable[[str], int]:
    """A bare number is seconds, on the scale on which 00:00 is 0."""
    filled = set(cells) - {""}
    bare = [cell for cell in filled if not _CLOCK.search(cell)]
    clock, point = (
        _time_reader(sorted(filled.difference(bare))),
        _decimal_mark(bare, delimiter),
    )
    are_dotted = all(_DOTTED.fullmatch(cell) for cell in bare)

    def seconds(text: str) -> int:
        if are_dotted or _PADDED.fullmatch(text):
            raise ValueError(
                "may be seconds or a clock time. Write seconds as 425, or a time as 07:05"
            )
        if not any(letter.isdigit() for letter in text) or any(
            letter.isalpha() for letter in text
        ):
            raise ValueError(
                "is not a time. Write seconds as 425, or a time as 07:05 or 07:05:30"
            )
        if (number := _number(text, point, Kind.SIGNED)) != int(number):
            raise ValueError(
                "is not whole seconds. Round starts down and ends up, or write a time as 07:05:30"
            )
        return int(number)

    numbers: list[int] = []
    for cell in bare:
        with suppress(ValueError):
            numbers.append(seconds(cell))
    least, most = min(numbers, default=0), max(numbers, default=0)

    def read(text: str) -> int:
        if not _CLOCK.search(text):
            return seconds(text)
        time = clock(text)
        if numbers and _TWO_PARTS.fullmatch(text):
            as_minutes, as_hours = (
                max(least - value, value - most, 0) for value in (time // 60, time)
            )
            if as_minutes < as_hours:
                raise ValueError(
                    f"stands among seconds, so it may mean {time // 60} or {time}. Write seconds, or HH:MM:SS"
                )
        return time

    return read


def _first_day(dates: Collection[str]) -> date:
    """Spreadsheets export a bare time with their day 0, and one past 24:00 with the day after it."""
    with suppress(ValueError):
        first = date.fromisoformat(min(dates))
        return min(first, date(1899, 12, 31)) if first.year <= 1900 else first
    return date.min


def _flag(text: str) -> bool:
    if text.casefold() not in _TRUE + _FALSE:
        raise ValueError(
            "is neither true nor false. Write true, false, yes, no, 1 or 0"
        )
    return text.casefold() in _TRUE


def _decimal_mark(cells: Sequence[str], delimiter: str) -> str | None:
    """The mark that the column's clear cases show. None where 1,234 or 1.234 could be read both ways."""
    marks = set()
    for cell in set(cells):
        if not _EITHER.fullmatch(cell) and (found := re.search(r"([.,])\d+$", cell)):
            marks.add(
                found[1]
                if cell.count(found[1]) == 1
                else {".": ",", ",": "."}[found[1]]
            )
    if len(marks) == 1:
        return marks.pop()
    # Where commas separate the columns, a point is a decimal point.
    return (
        "."
        if delimiter == "," and not marks and not any("," in cell for cell in cells)
        else None
    )


def _number(text: str, point: str | None, kind: Kind) -> int | Decimal:
    text = text.replace("−", "-")
    if _EITHER.fullmatch(text):
        if point is None:
            plain, decimal = re.sub("[.,]", "", text), re.sub("[.,]", ".", text)
            raise ValueError(
                f"may mean {plain} or {decimal}. Write {plain}, or {text}0 for the decimal"
            )
        if point not in text:
            text = re.sub("[.,]", "", text)
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped["mark"], "")
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        raise ValueError("is not a number. Write digits only, with no unit")
    number = Decimal(text)
    if number < 0 and kind is not Kind.SIGNED:
        raise ValueError("is negative. It must be 0 or more")
    if abs(number) > LARGEST:
        raise ValueError(f"is too large. It must be at most {LARGEST:,}")
    if kind is Kind.COUNT and number != int(number):
        raise ValueError("is not a whole number. Round it")
    # Nine places drop a spreadsheet's noise, as in 58.300000000000004.
    return int(number) if kind is Kind.COUNT else round(number, 9) + 0
