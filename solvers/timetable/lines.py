"""Lines as a planner describes them, each read as a service in either direction."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import polars as pl

from ..contract.errors import RowError, RowFaults, suggest
from ..contract.tables import Column, Kind, Table
from .activities import weight_in


def _optional(name: str, kind: Kind, about: str) -> Column:
    return Column(name, kind, about, required=False, may_be_blank=True)


LINES = Table(
    "lines",
    "A row for each stop of each line, in running order. A line runs there and back.",
    (
        Column("line", Kind.STATION, "The line's name."),
        Column("station", Kind.STATION, "Where it stops."),
        Column(
            "km", Kind.AMOUNT, "The distance from the stop before.", may_be_blank=True
        ),
        Column(
            "min_run",
            Kind.COUNT,
            "The least minutes from the stop before.",
            may_be_blank=True,
        ),
        _optional("max_run", Kind.COUNT, "The most; min_run if blank."),
        _optional(
            "min_dwell",
            Kind.COUNT,
            "The least minutes at the stop, or to turn at a terminus; 0 if blank.",
        ),
        _optional(
            "max_dwell",
            Kind.COUNT,
            "The most; if blank, min_dwell, or no limit at a terminus.",
        ),
        _optional(
            "frequency",
            Kind.COUNT,
            "The line's trains in a period, evenly spaced; 1 if blank.",
        ),
        _optional(
            "weight",
            Kind.AMOUNT,
            "The cost of a minute of slack in the row's run and dwell; 1 if blank.",
        ),
        _optional(
            "one_way", Kind.FLAG, "Whether the line runs only in the listed direction."
        ),
    ),
    required=False,
    ordered_within=("line",),
)

MOST_STOPS = 10_000
_LONGEST_TRIP = 7 * 1440


class Minutes(NamedTuple):
    least: int
    most: int | None
    weight: Decimal


@dataclass(frozen=True, eq=False)
class Service:
    """A line in one direction. Its events are a departure and an arrival for each run, in running order."""

    line: str
    stations: tuple[str, ...]
    km: tuple[Decimal, ...]
    steps: tuple[
        Minutes, ...
    ]  # From each event to the next: run, dwell, run and so on.
    turn: Minutes | None  # At its last stop, into the other direction.
    frequency: int
    is_back: bool
    row: int

    def __str__(self) -> str:
        return f"{self.line} to {self.stations[-1]}"

    @cached_property
    def events(self) -> tuple[str, ...]:
        count = 2 * len(self.km)
        return tuple(
            f"{self} {'arr' if n % 2 else 'dep'} {self.stations[(n + 1) // 2]}"
            for n in range(count)
        )

    def departure(self, station: str) -> int:
        return 2 * self.stations.index(station)

    def arrival(self, station: str) -> int:
        return 2 * self.stations.index(station) - 1

    def stops_between(self, origin: str, destination: str) -> tuple[str, ...]:
        """Both ends included. There are none if it runs the other way."""
        return self.stations[
            self.stations.index(origin) : self.stations.index(destination) + 1
        ]

    def runs(self, origin: str, destination: str) -> bool:
        """Whether it calls at the one, and later at the other."""
        return (
            origin in self.stations
            and destination in self.stations[self.stations.index(origin) + 1 :]
        )


def spelt(name: str, known: Iterable[str], what: str, table: str, row: int) -> str:
    """A name from another table, as the lines spell it."""
    spellings = {option.casefold(): option for option in known}
    if name.casefold() not in spellings:
        raise RowError(
            table, row, f'"{name}" is not {what}. {suggest(name, spellings.values())}'
        )
    return spellings[name.casefold()]


def read_lines(frame: pl.DataFrame) -> list[Service]:
    if len(frame) > MOST_STOPS:
        raise RowError(
            "lines",
            None,
            f"has more than the limit of {MOST_STOPS:,} rows. Split the network.",
        )
    lines: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for number, row in enumerate(frame.iter_rows(named=True)):
        lines[row["line"]].append(row | {"row": number})
    services, faults = [], RowFaults()
    for line in sorted(lines):
        with faults:
            services += _services(line, lines[line])
    faults.raise_any()
    return services


def _services(line: str, rows: Sequence[dict[str, Any]]) -> list[Service]:
    _check_stops(line, rows)
    first, last = rows[0], rows[-1]
    steps = [
        step
        for row in rows[1:]
        for step in (_minutes(row, "run"), _minutes(row, "dwell"))
    ][:-1]
    if sum(step.most or 0 for step in steps) > _LONGEST_TRIP:
        raise RowError(
            "lines",
            first["row"],
            f"line {line} takes more than a week. Give its times in minutes.",
        )
    if (frequency := _of_the_line(rows, "frequency")) == 0:
        raise RowError(
            "lines",
            first["row"],
            f"line {line} has a frequency of 0. Give 1 or more, or remove the line.",
        )
    stations, km = (
        tuple(row["station"] for row in rows),
        tuple(row["km"] for row in rows[1:]),
    )
    if _of_the_line(rows, "one_way"):
        return [
            Service(
                line,
                stations,
                km,
                tuple(steps),
                None,
                frequency or 1,
                False,
                first["row"],
            )
        ]
    return [
        Service(
            line,
            stations[::way],
            km[::way],
            tuple(steps[::way]),
            _turn(end),
            frequency or 1,
            way < 0,
            first["row"],
        )
        for way, end in ((1, last), (-1, first))
    ]


def _check_stops(line: str, rows: Sequence[dict[str, Any]]) -> None:
    seen = set()
    for row in rows:
        station = row["station"]
        if len(rows) == 1:
            fault = "has only one stop. Add the others, or correct the line's name"
        elif station in seen:
            fault = f"stops at {station} twice. List one direction only, and a ring as two lines"
        elif not seen and any(row.get(name) for name in ("min_run", "max_run", "km")):
            fault = f"starts at {station}, so no run leads there. Give each run on the row of the stop where it ends"
        elif seen and not row["min_run"]:
            fault = f"needs a min_run of 1 minute or more to {station}. Fill it in"
        elif seen and row["km"] is None:
            fault = f"needs the km to {station}. Fill it in"
        else:
            seen.add(station)
            continue
        raise RowError("lines", row["row"], f"line {line} {fault}.")


def _minutes(row: dict[str, Any], kind: str) -> Minutes:
    least = row.get(f"min_{kind}") or 0
    most = least if row.get(f"max_{kind}") is None else row[f"max_{kind}"]
    if most < least:
        raise RowError(
            "lines",
            row["row"],
            f"max_{kind} ({most}) is less than min_{kind} ({least}). Swap them.",
        )
    return Minutes(least, most, weight_in(row))


def _turn(row: dict[str, Any]) -> Minutes:
    least, most, _ = _minutes(row, "dwell")
    return Minutes(least, None if row.get("max_dwell") is None else most, Decimal(0))


def _of_the_line(rows: Sequence[dict[str, Any]], column: str) -> Any:
    given = [row for row in rows if row.get(column) is not None]
    for row in given:
        if row[column] != given[0][column]:
            message = f"line {row['line']} has two values of {column}. Give it once, or the same on each row."
            raise RowError("lines", row["row"], message)
    return given[0][column] if given else None
