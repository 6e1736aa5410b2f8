"""The column `days`: on which days a train runs. Day 1 is a Monday."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from ..contract.errors import RowError, RowFaults
from ..contract.tables import Column, Kind
from .clock import DAY, format_time

WEEK = 7
MOST_DAYS = 28
DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

DAYS_COLUMN = Column(
    "days",
    Kind.TEXT,
    "The days on which it runs, as in Mon-Fri. Blank is daily.",
    required=False,
    may_be_blank=True,
)

# English, German and Dutch. The first two letters, or more, name a day.
_FULL_NAMES = (
    "monday montag maandag",
    "tuesday dienstag dinsdag",
    "wednesday mittwoch woensdag",
    "thursday donnerstag donderdag",
    "friday freitag vrijdag",
    "saturday samstag zaterdag",
    "sunday sonntag zondag",
)
_PHRASES = {
    "weekday": "mon-fri",
    "weekdays": "mon-fri",
    "weekend": "sat-sun",
    "weekends": "sat-sun",
    "m-f": "mon-fri",
}
_DAILY = ("", "daily", "every day", "everyday", "all", "täglich", "tgl", "dagelijks")
_HOW_TO_WRITE = "Write them as Mon-Fri, Sat Sun, 1-5, 1111100 or daily"


class Days(NamedTuple):
    """Some days, counted from 1. Weekly ones come back every seven days."""

    numbers: frozenset[int]
    is_weekly: bool
    is_numbered: bool = False  # Written in numbers, which may be meant either way.
    digits: int | None = None  # If it is written as a digit for each day.
    is_blank: bool = False

    @property
    def is_daily(self) -> bool:
        """Whether it leaves out no day, however long the cycle."""
        return self.is_weekly and len(self.numbers) == WEEK

    def includes(self, day: int) -> bool:
        """Whether a train with these days runs on this day of the cycle."""
        return ((day - 1) % WEEK + 1 if self.is_weekly else day) in self.numbers


DAILY = Days(frozenset(range(1, WEEK + 1)), is_weekly=True)


def read_days(texts: Sequence[str | None], table: str = "stages") -> list[Days]:
    """The days of each row of a table. Raises RowError.

    Numbers are days of the week, unless some row counts past 7. Then all numbers are
    days of the cycle.
    """
    has_masks = any(_is_mask(text) for text in set(texts) if text)
    if "SO" in texts and not any("SA" in text for text in set(texts) if text):
        fault = 'days "SO" may be Saturdays only, or Sonntag. Write Sat or Sun.'
        raise RowError(table, texts.index("SO"), fault)
    days, faults = [], RowFaults()
    for row, text in enumerate(texts):
        with faults:
            days.append(_read_cell(text or "", table, row, has_masks))
    faults.raise_any()
    if any(max(each.numbers) > WEEK for each in days):
        return days
    return [
        each._replace(is_weekly=each.is_weekly or each.is_numbered) for each in days
    ]


def _read_cell(text: str, table: str, row: int, has_masks: bool) -> Days:
    # A spreadsheet saves the mask 0000011 as 11, and 0000001 as 1.
    if has_masks and re.fullmatch(r"1[01]{0,5}", text):
        raise RowError(
            table,
            row,
            f'days "{text}" may be {text:0>7} without its leading zeros. '
            "Write all seven digits, or name the days, as in Sat Sun.",
        )
    try:
        return parse_days(text)
    except ValueError as error:
        raise RowError(table, row, f'days "{text}" {error}.') from None


@lru_cache(maxsize=1024)
def parse_days(text: str) -> Days:
    """Read Mon-Fri, Mo-Fr, Sat Sun, 1-5, 12345, 1111100 or daily. Raises ValueError."""
    text = " ".join(text.casefold().split())
    if text.rstrip(".") in _DAILY:
        return DAILY._replace(is_blank=not text)
    if _is_mask(text):
        marked = [day for day, mark in enumerate(text, start=1) if mark == "1"]
        days = Days(frozenset(marked), is_weekly=len(text) == WEEK, digits=len(text))
    elif re.fullmatch("1?2?3?4?5?6?7?", text) and int(text) > MOST_DAYS:
        days = Days(frozenset(map(int, text)), is_weekly=True)
    else:
        has_digits = any(letter.isdigit() for letter in text)
        numbers = frozenset(_listed_days(text, has_digits))
        days = Days(numbers, is_weekly=not has_digits, is_numbered=has_digits)
    if not days.numbers:
        raise ValueError("names no day. Remove the row if the train does not run")
    return days


def _is_mask(text: str) -> bool:
    return WEEK <= len(text) <= MOST_DAYS and not text.strip("01")


def _listed_days(text: str, are_numbers: bool) -> Iterator[int]:
    text = re.sub(r" ?[-–—] ?| (?:to|bis|t/m) ", "-", text)
    for word in re.split(r"(?:[ ,;/+&|]|\band\b)+", text):
        if not word:
            continue
        ends = _PHRASES.get(word, word).split("-")
        if len(ends) > 2:
            raise ValueError(f"are not days. {_HOW_TO_WRITE}")
        read = _numbered_day if are_numbers else _named_day
        first, last = read(ends[0]), read(ends[-1])
        if first <= last:
            yield from range(first, last + 1)
        elif first <= WEEK:
            yield from (*range(first, WEEK + 1), *range(1, last + 1))
        else:
            raise ValueError("run backwards. Put the earlier day first")


def _numbered_day(word: str) -> int:
    if not re.fullmatch("[0-9]{1,2}", word) or not 1 <= int(word) <= MOST_DAYS:
        raise ValueError(f"are not days from 1 to {MOST_DAYS}. {_HOW_TO_WRITE}")
    return int(word)


def _named_day(word: str) -> int:
    word = word.rstrip(".")
    for day, names in enumerate(_FULL_NAMES, start=1):
        for name in names.split():
            if len(word) >= 2 and f"{name}s".startswith(word):
                return day
    raise ValueError(f"are not days. {_HOW_TO_WRITE}")


def day_name(day: int, cycle_days: int) -> str:
    """As in "Tue". A cycle that is not of whole weeks has only "day 2"."""
    if cycle_days % WEEK:
        return f"day {day}"
    name = DAY_NAMES[(day - 1) % WEEK]
    return name if cycle_days == WEEK else f"{name} (day {day})"


def time_in_cycle(seconds: int, cycle_days: int) -> str:
    """A time as people read it: 31:00 of a week is "Tue 07:00"."""
    if cycle_days == 1:
        return format_time(seconds)
    days, within = divmod(seconds, DAY)
    return f"{day_name(days % cycle_days + 1, cycle_days)} {format_time(within)}"
