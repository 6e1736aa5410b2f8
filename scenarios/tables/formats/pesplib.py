"""PESPlib's activities: `id; from; to; lower; upper; weight`, perhaps under a line of counts and the period.

It gives the columns name (the id), from_event, to_event, lower, upper and weight; with that line, also stated_period.
"""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import islice

import polars as pl

from ....solvers.contract.errors import InputError
from ....solvers.contract.tables import Kind
from . import Parsed, Source

_MOST_ACTIVITIES = 100_000
_FIELDS = ("id", "from", "to", "lower", "upper", "weight")
_WHOLE = re.compile(r"[-+]?\d{1,9}(\.0*)?", re.ASCII)
_WEIGHT = re.compile(r"\+?\d{1,9}(\.\d{0,20})?", re.ASCII)
_NUMBERS = re.compile(r"[-+]?\d+([\s;,]+[-+]?[\d.]+){2,}[\s;,]*", re.ASCII)
_CONTENT = re.compile(r"(?m)^[ \t]*([^#\s;,][^#\n]*)")
_SCHEMA = {
    "name": pl.String,
    "from_event": pl.String,
    "to_event": pl.String,
    "lower": Kind.SIGNED.dtype,
    "upper": Kind.SIGNED.dtype,
    "weight": Kind.AMOUNT.dtype,
}


def read(source: Source) -> Parsed | None:
    text = source.text
    if (
        text is None
        or not (first := _CONTENT.search(text))
        or not _starts_one(first[1])
    ):
        return None
    # Two lines may stand above the activities.
    if next(islice(_CONTENT.finditer(text), _MOST_ACTIVITIES + 2, None), None):
        raise InputError(
            f"{source.name}: has more than the limit of {_MOST_ACTIVITIES:,} rows. Split the network."
        )
    contents = (
        (number, line.partition("#")[0])
        for number, line in enumerate(text.split("\n"), start=1)
    )
    lines = [
        (number, cells) for number, content in contents if (cells := _cells(content))
    ]
    header = lines.pop(0) if len(lines[0][1]) == 3 else None
    if lines and _is_titles(lines[0][1]):
        del lines[0]
    if not lines:
        raise InputError(
            f"{source.name}: has no activities. Add a line for each: {'; '.join(_FIELDS)}."
        )
    rows = [
        _activity(cells, f"{source.name}, line {number}") for number, cells in lines
    ]
    frame = pl.DataFrame(rows, _SCHEMA, orient="row")
    if header:
        frame = frame.with_columns(
            stated_period=_period(header[1], frame, f"{source.name}, line {header[0]}")
        )
    return Parsed(frame, [number for number, _ in lines])


def _cells(content: str) -> list[str]:
    """Where semicolons or commas separate the cells, an empty one still counts."""
    content = content.strip().rstrip(";, \t")
    mark = ";" if ";" in content else "," if "," in content else None
    return [cell.strip() for cell in content.split(mark)]


def _is_titles(cells: Sequence[str]) -> bool:
    return tuple(cell.casefold() for cell in cells) == _FIELDS


def _starts_one(content: str) -> bool:
    return bool(_NUMBERS.fullmatch(content[:200])) or _is_titles(_cells(content))


def _activity(
    cells: Sequence[str], where: str
) -> tuple[str, str, str, Decimal, Decimal, Decimal]:
    if len(cells) != len(_FIELDS):
        raise InputError(
            f"{where}: a PESPlib activity has 6 fields ({'; '.join(_FIELDS)}), not {len(cells)}. Correct the line, "
            "or make the file a table under the header from_event, to_event, lower, upper."
        )
    for field, cell in zip(_FIELDS, cells, strict=True):
        if not (_WEIGHT if field == "weight" else _WHOLE).fullmatch(cell):
            kind = "a number from 0" if field == "weight" else "a whole number"
            raise InputError(
                f'{where}: {field} must be {kind} of at most 9 digits, not "{cell[:40]}". Correct it.'
            )
    name, start, end, lower, upper, weight = map(Decimal, cells)
    return (
        f"activity {int(name)}",
        str(int(start)),
        str(int(end)),
        lower,
        upper,
        round(weight, 9),
    )


def _period(cells: Sequence[str], frame: pl.DataFrame, where: str) -> int:
    if not all(
        re.fullmatch(r"\d{1,18}", cell, re.ASCII) and int(cell) for cell in cells
    ):
        raise InputError(
            f"{where}: must give the activities, the events and the period, as in 6385 3664 60."
        )
    activities, events, period = map(int, cells)
    named = pl.concat([frame["from_event"], frame["to_event"]]).n_unique()
    if activities != len(frame) or events < named:
        raise InputError(
            f"{where}: announces {activities:,} activities and {events:,} events, but the file has {len(frame):,} and "
            f"{named:,}. If the file is whole, correct or remove this line."
        )
    return period
