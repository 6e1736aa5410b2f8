"""Where trains can turn, and how long they are then away from the terminus."""

from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import polars as pl

from ..contract.errors import RowError
from ..contract.tables import Column, Kind, Table

TURNBACKS = Table(
    "turnbacks",
    "A row for each station of a line where trains can turn, its ends included.",
    (
        Column("line", Kind.STATION, "The line's name."),
        Column("station", Kind.STATION, "Where trains can turn."),
        Column(
            "round_trip_minutes",
            Kind.AMOUNT,
            "Until the railcars are free.",
            required=False,
            may_be_blank=True,
        ),
        Column(
            "miles",
            Kind.AMOUNT,
            "The distance, one way.",
            required=False,
            may_be_blank=True,
        ),
        Column(
            "stops",
            Kind.COUNT,
            "The number of stops.",
            required=False,
            may_be_blank=True,
        ),
    ),
)

_LONGEST = 14_400


class Turnback(NamedTuple):
    line: str
    station: str
    minutes: Fraction
    row: int


def key_of(line: str, station: str) -> tuple[str, str]:
    """The two tables may spell a name in different cases."""
    return line.casefold(), station.casefold()


def read_turnbacks(frame: pl.DataFrame) -> dict[tuple[str, str], Turnback]:
    found: dict[tuple[str, str], Turnback] = {}
    for number, row in enumerate(frame.iter_rows(named=True)):
        turnback = Turnback(
            row["line"], row["station"], Fraction(_round_trip(row, number)), number
        )
        if (
            found.setdefault(key_of(turnback.line, turnback.station), turnback).minutes
            != turnback.minutes
        ):
            raise RowError(
                "turnbacks",
                number,
                f"{turnback.station} on line {turnback.line} has two round trips. Keep one.",
            )
    return found


def _round_trip(row: dict[str, Any], number: int) -> Decimal:
    minutes, miles, stops = (
        row.get(name) for name in ("round_trip_minutes", "miles", "stops")
    )
    if minutes is None and miles is not None and stops is not None:
        minutes = (
            4 * miles + Decimal(stops) / 2 + 10
        )  # The thesis's fit to Adelaide's timetables.
    if minutes is None:
        raise RowError(
            "turnbacks",
            number,
            f"{row['station']} has no round trip. Give round_trip_minutes, or miles and stops.",
        )
    if not 0 < minutes <= _LONGEST:
        raise RowError(
            "turnbacks",
            number,
            f"the round trip to {row['station']} must be more than 0 and at most {_LONGEST:,} minutes.",
        )
    return minutes
