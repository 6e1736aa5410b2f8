"""The trains, the routes that each could take, and when those hold which sections."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import polars as pl

from ..errors import RowError, RowFaults, suggest
from ..tables import Column, Kind, Table

ROUTES = Table(
    "routes",
    "A row for each route that a train could take.",
    (
        Column("train", Kind.TEXT, "The train's number or name."),
        Column("route", Kind.TEXT, "The route's name, among those of its train."),
        Column("weight", Kind.SIGNED, "How much the route is preferred.", required=False, may_be_blank=True),
    ),
)
OCCUPATIONS = Table(
    "occupations",
    "A row for each time that a train's route holds a track section.",
    (
        Column("train", Kind.TEXT, "As in the routes."),
        Column("route", Kind.TEXT, "As in the routes."),
        Column("section", Kind.STATION, "A track, a switch or a crossing."),
        Column("start", Kind.SECONDS, "When the section is reserved, as seconds or a clock time."),
        Column("end", Kind.SECONDS, "When it is released."),
    ),
)

MOST_TRAINS = 2_000
MOST_ROUTES = 50_000
_MOST_FAULTS = 20


class Occupation(NamedTuple):
    start: int
    end: int
    section: str
    row: int


@dataclass(frozen=True, eq=False)
class Route:
    train: str
    name: str
    weight: Fraction
    occupations: tuple[Occupation, ...]  # As written, in order of their starts.
    row: int

    def __str__(self) -> str:
        return f"route {self.name} of train {self.train}"

    def one_run(self, period: int | None) -> tuple[Occupation, ...]:
        """The occupations on a clock that does not start again at the end of the period."""
        if period is None or not self.occupations:
            return self.occupations
        held = [
            o if o.end >= o.start else o._replace(end=o.start + (o.end - o.start) % period) for o in self.occupations
        ]
        if held[-1].start - held[0].start >= period:
            return tuple(held)
        # Times within one period do not show where the run begins. It does so after its longest idle spell.
        reach = list(accumulate((o.end for o in held), max))
        idle = [max(0, held[0].start + period - reach[-1])]
        idle += [o.start - before for o, before in zip(held[1:], reach, strict=False)]
        first = idle.index(max(idle))
        return (*held[first:], *(o._replace(start=o.start + period, end=o.end + period) for o in held[:first]))


@dataclass(frozen=True, eq=False)
class Station:
    trains: Mapping[str, tuple[Route, ...]]  # Both in order of their names.
    sections: tuple[str, ...]
    blank_weights: tuple[int, ...]  # Rows.

    @property
    def routes(self) -> list[Route]:
        return [route for routes in self.trains.values() for route in routes]


class _Listed(NamedTuple):
    train: str
    name: str
    weight: Decimal | None
    row: int


def prepare(tables: Mapping[str, pl.DataFrame]) -> Station:
    listed = _read_routes(tables["routes"])
    held = _read_occupations(tables["occupations"], listed)
    trains = {}
    for key, routes in sorted(listed.items()):
        train = min(route.train for route in routes.values())
        trains[train] = tuple(
            Route(train, route.name, Fraction(route.weight or 0), tuple(sorted(held[key, name])), route.row)
            for name, route in sorted(routes.items())
        )
    blank = sorted(route.row for routes in listed.values() for route in routes.values() if route.weight is None)
    sections = tuple(sorted(set(tables["occupations"]["section"])))
    return Station(trains, sections, tuple(blank) if "weight" in tables["routes"].columns else ())


def _read_routes(frame: pl.DataFrame) -> dict[str, dict[str, _Listed]]:
    if len(frame) > MOST_ROUTES:
        raise RowError("routes", None, f"has more than the limit of {MOST_ROUTES:,} routes. Keep the likelier ones.")
    listed: dict[str, dict[str, _Listed]] = defaultdict(dict)
    faults = RowFaults()
    for number, row in enumerate(frame.iter_rows(named=True)):
        route = _Listed(row["train"], row["route"], row.get("weight"), number)
        first = listed[route.train.casefold()].setdefault(route.name.casefold(), route)
        with faults:
            if first is not route:
                fault = f"route {route.name} of train {route.train} is listed twice. Remove one row, or rename it."
                raise RowError("routes", number, fault)
    faults.raise_any()
    if len(listed) > MOST_TRAINS:
        raise RowError("routes", None, f"has more than the limit of {MOST_TRAINS:,} trains. Plan a shorter time.")
    return dict(listed)


def _read_occupations(
    frame: pl.DataFrame, listed: Mapping[str, Mapping[str, _Listed]]
) -> dict[tuple[str, str], list[Occupation]]:
    held: dict[tuple[str, str], list[Occupation]] = defaultdict(list)
    written: dict[tuple[str, str], tuple[str, str, int]] = {}
    rows = frame.select(column.name for column in OCCUPATIONS.columns).iter_rows()
    for number, (train, route, section, start, end) in enumerate(rows):
        if (key := (train.casefold(), route.casefold())) not in held:
            written[key] = train, route, number
        held[key].append(Occupation(start, end, section, number))
    faults = RowFaults()
    unknown = [first for (train, route), first in written.items() if route not in listed.get(train, ())]
    for train, route, number in unknown[:_MOST_FAULTS]:
        with faults:
            if routes := listed.get(train.casefold()):
                hint = suggest(route, (known.name for known in routes.values()))
                raise RowError("occupations", number, f'the routes give train {train} no route "{route}". {hint}')
            hint = suggest(train, (known.train for routes in listed.values() for known in routes.values()))
            raise RowError("occupations", number, f'the routes have no train "{train}". {hint}')
    faults.raise_any()
    return held
