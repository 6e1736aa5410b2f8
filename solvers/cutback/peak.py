"""The cycles of a peak period, with their passenger counts, checked and in order of departure."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import polars as pl

from ..contract.errors import RowError, RowFaults, suggest
from ..contract.tables import Column, Kind, Table
from ..shared.clock import format_time
from .turnbacks import Turnback, key_of, read_turnbacks

COUNTS = Table(
    "counts",
    "A row for each call of each cycle, in running order, the terminus first.",
    (
        Column("cycle", Kind.TEXT, "The departure's number or name."),
        Column("line", Kind.STATION, "Its line."),
        Column("departure", Kind.TIME, "When it leaves the terminus."),
        Column("station", Kind.STATION, "Where it calls."),
        Column("on", Kind.AMOUNT, "The passengers who board there."),
        Column("off", Kind.AMOUNT, "The passengers who get off."),
        Column(
            "fixed",
            Kind.FLAG,
            "Whether it must run as one train.",
            required=False,
            may_be_blank=True,
        ),
    ),
    ordered_within=("line", "cycle"),
)

MOST_CALLS = 200
MOST_CYCLES = 2_000


class Call(NamedTuple):
    station: str
    on: Fraction
    off: Fraction  # Never more than were aboard.
    counted_off: Fraction
    round_trip: Fraction | None  # None where trains cannot turn.
    row: int


@dataclass(frozen=True, eq=False)
class Cycle:
    name: str
    line: str
    departure: int
    fixed: bool
    calls: tuple[Call, ...]

    def __str__(self) -> str:
        return f"cycle {self.name} ({self.line}, {format_time(self.departure)})"


@dataclass(frozen=True, eq=False)
class Peak:
    cycles: tuple[Cycle, ...]
    turnbacks: Mapping[tuple[str, str], Turnback]


def prepare(tables: Mapping[str, pl.DataFrame]) -> Peak:
    turnbacks = read_turnbacks(tables["turnbacks"])
    groups: dict[tuple[str, str], list[dict[str, Any]]] = defaultdict(list)
    for number, row in enumerate(tables["counts"].iter_rows(named=True)):
        groups[row["line"], row["cycle"]].append(row | {"row": number})
    if len(groups) > MOST_CYCLES:
        raise RowError(
            "counts",
            None,
            f"has more than the limit of {MOST_CYCLES:,} cycles. Keep the peak period.",
        )
    cycles, faults = [], RowFaults()
    for rows in groups.values():
        with faults:
            cycles.append(_cycle(rows, turnbacks))
    faults.raise_any()
    _check_one_terminus(cycles)
    for cycle in cycles:
        _check_end(cycle, turnbacks)
    return Peak(
        tuple(
            sorted(cycles, key=lambda cycle: (cycle.departure, cycle.line, cycle.name))
        ),
        turnbacks,
    )


def _cycle(
    rows: Sequence[dict[str, Any]], turnbacks: Mapping[tuple[str, str], Turnback]
) -> Cycle:
    calls, aboard = [], Fraction()
    for row in rows:
        on, off = Fraction(row["on"]), min(Fraction(row["off"]), aboard)
        aboard += on - off
        turnback = turnbacks.get(key_of(row["line"], row["station"]))
        minutes = turnback.minutes if turnback else None
        calls.append(
            Call(row["station"], on, off, Fraction(row["off"]), minutes, row["row"])
        )
    first = rows[0]
    cycle = Cycle(
        first["cycle"],
        first["line"],
        first["departure"],
        any(r.get("fixed") for r in rows),
        tuple(calls),
    )
    _check_rows(cycle, rows)
    return cycle


def _check_rows(cycle: Cycle, rows: Sequence[dict[str, Any]]) -> None:
    if not 2 <= len(rows) <= MOST_CALLS:
        raise RowError(
            "counts",
            rows[0]["row"],
            f"{cycle} must have from 2 to {MOST_CALLS} calls, not {len(rows):,}. Check its cycle and line.",
        )
    seen = set()
    for row in rows:
        if row["departure"] != cycle.departure:
            fault = (
                f"has the departure {format_time(row['departure'])} here. "
                "On each row, give the time at which it leaves the terminus"
            )
        elif row["station"] in seen:
            fault = f"calls at {row['station']} twice. Remove one row, or give each departure its own cycle"
        elif cycle.fixed and row.get("fixed") is False:
            fault = "is fixed on some rows, and not on this one. Make them agree"
        else:
            seen.add(row["station"])
            continue
        raise RowError("counts", row["row"], f"{cycle} {fault}.")


def _check_one_terminus(cycles: Sequence[Cycle]) -> None:
    [(terminus, _)] = Counter(cycle.calls[0].station for cycle in cycles).most_common(1)
    for cycle in cycles:
        if cycle.calls[0].station != terminus:
            raise RowError(
                "counts",
                cycle.calls[0].row,
                f"{cycle} starts at {cycle.calls[0].station}, and others at {terminus}. "
                "List each cycle's calls in running order, from the one terminus.",
            )


def _check_end(cycle: Cycle, turnbacks: Mapping[tuple[str, str], Turnback]) -> None:
    end = cycle.calls[-1]
    if end.round_trip is None:
        listed = [
            t.station
            for t in turnbacks.values()
            if t.line.casefold() == cycle.line.casefold()
        ]
        hint = (
            suggest(end.station, listed)
            if listed
            else suggest(cycle.line, {t.line: 0 for t in turnbacks.values()})
        )
        missing = f'"{end.station}" on that line' if listed else f'line "{cycle.line}"'
        raise RowError(
            "counts",
            end.row,
            f"{cycle} ends at {end.station}, but the turnbacks have no round trip for {missing}. "
            f"Add it, or correct the name. {hint}",
        )
