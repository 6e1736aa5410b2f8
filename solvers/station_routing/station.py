"""The trains, the routes that each could take, and when those hold which sections."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import polars as pl

from ..contract.errors import RowError, RowFaults, suggest
from ..contract.tables import Column, Kind, Table
from ..contract.values import in_whole_numbers

ROUTES = Table(
    "routes",
    "A row for each route that a train could take.",
    (
        Column("train", Kind.TEXT, "The train's number or name."),
        Column("route", Kind.TEXT, "The route's name, among those of its train."),
        Column(
            "weight",
            Kind.SIGNED,
            "How much the route is preferred.",
            required=False,
            may_be_blank=True,
        ),
    ),
)
OCCUPATIONS = Table(
    "occupations",
    "A row for each time that a train's route holds a track section.",
    (
        Column("train", Kind.TEXT, "As in the routes."),
        Column("route", Kind.TEXT, "As in the routes."),
        Column("section", Kind.STATION, "A track, a switch or a crossing."),
        Column(
            "start",
            Kind.SECONDS,
            "When the section is reserved, as seconds or a clock time.",
        ),
        Column("end", Kind.SECONDS, "When it is released."),
    ),
)

MOST_TRAINS = 2_000
MOST_ROUTES = 30_000
_MOST_FAULTS = 20


class Occupation(NamedTuple):
    start: int
    end: int
    section: str


@dataclass(frozen=True, eq=False)
class Route:
    train: str
    name: str
    weight: Decimal
    occupations: tuple[Occupation, ...]  # As written, in order of their starts.
    seconds: (
        int | None
    )  # From the first start to the last end. None if an end is written before its start.
    row: int

    def __str__(self) -> str:
        return f"route {self.name} of train {self.train}"

    def one_run(self, period: int | None) -> tuple[Occupation, ...]:
        """The occupations on a clock that does not start again at the end of the period."""
        if period is None or (self.seconds is not None and 2 * self.seconds <= period):
            return self.occupations
        held = [
            o
            if o.end >= o.start
            else o._replace(end=o.start + (o.end - o.start) % period)
            for o in self.occupations
        ]
        is_within_one = held[0].start // period == held[-1].start // period
        if held[-1].start - held[0].start >= period or not (
            is_within_one or self.seconds is None
        ):
            return tuple(held)
        # Times within one period do not show where the run begins. It does so after its longest idle spell.
        reach = list(accumulate((o.end for o in held), max))
        idle = [max(0, held[0].start + period - reach[-1])]
        idle += [o.start - before for o, before in zip(held[1:], reach, strict=False)]
        first = idle.index(max(idle))
        return (
            *held[first:],
            *(
                o._replace(start=o.start + period, end=o.end + period)
                for o in held[:first]
            ),
        )


@dataclass(frozen=True, eq=False)
class Station:
    trains: Mapping[str, tuple[Route, ...]]  # Both in order of their names.
    sections: tuple[str, ...]
    weight_step: Fraction
    steps_in: Mapping[Decimal, int]  # Each weight, as a whole number of steps.
    # For the checks of the input:
    blank_weights: tuple[int, ...]  # Rows.
    occupations: pl.DataFrame  # The table, with a column `row`.

    @property
    def routes(self) -> list[Route]:
        return [route for routes in self.trains.values() for route in routes]


class _Listed(NamedTuple):
    train: str
    name: str
    weight: Decimal | None
    row: int


def prepare(tables: Mapping[str, pl.DataFrame]) -> Station:
    listed, held = (
        _read_routes(tables["routes"]),
        tables["occupations"].with_row_index("row"),
    )
    runs = {
        row: (run, seconds)
        for row, run, seconds in _runs(held, _rows_of_routes(held, listed))
    }
    trains = {}
    for _, routes in sorted(listed.items()):
        train = min(route.train for route in routes.values())
        trains[train] = tuple(
            Route(train, name, weight or Decimal(0), *runs.get(row, ((), 0)), row)
            for _, (_, name, weight, row) in sorted(routes.items())
        )
    weights = list({route.weight for routes in trains.values() for route in routes})
    steps, step = in_whole_numbers(weights)
    blank = (
        tuple(tables["routes"]["weight"].is_null().arg_true())
        if "weight" in tables["routes"]
        else ()
    )
    sections = tuple(sorted(held["section"].unique()))
    return Station(
        trains, sections, step, dict(zip(weights, steps, strict=True)), blank, held
    )


def _read_routes(frame: pl.DataFrame) -> dict[str, dict[str, _Listed]]:
    if len(frame) > MOST_ROUTES:
        raise RowError(
            "routes",
            None,
            f"has more than the limit of {MOST_ROUTES:,} routes. Keep the likelier ones.",
        )
    listed: dict[str, dict[str, _Listed]] = defaultdict(dict)
    faults = RowFaults()
    weights = frame["weight"].to_list() if "weight" in frame else [None] * len(frame)
    for route in map(
        _Listed,
        frame["train"].to_list(),
        frame["route"].to_list(),
        weights,
        range(len(frame)),
    ):
        if (
            listed[route.train.casefold()].setdefault(route.name.casefold(), route)
            is not route
        ):
            with faults:
                fault = f"route {route.name} of train {route.train} is listed twice. Remove one row, or rename it."
                raise RowError("routes", route.row, fault)
    faults.raise_any()
    if len(listed) > MOST_TRAINS:
        raise RowError(
            "routes",
            None,
            f"has more than the limit of {MOST_TRAINS:,} trains. Plan a shorter time.",
        )
    return dict(listed)


def _rows_of_routes(
    held: pl.DataFrame, listed: Mapping[str, Mapping[str, _Listed]]
) -> pl.DataFrame:
    """For each train and route as the occupations spell them, its row among the routes."""
    written = held.select("train", "route", "row").unique(
        ["train", "route"], keep="first", maintain_order=True
    )
    found = [
        listed.get(train.casefold(), {}).get(route.casefold())
        for train, route, _ in written.rows()
    ]
    faults = RowFaults()
    for train, route, number in (
        written.filter([not route for route in found]).head(_MOST_FAULTS).rows()
    ):
        with faults:
            if routes := listed.get(train.casefold()):
                hint = suggest(route, (known.name for known in routes.values()))
                raise RowError(
                    "occupations",
                    number,
                    f'the routes give train {train} no route "{route}". {hint}',
                )
            hint = suggest(
                train,
                (
                    known.train
                    for routes in listed.values()
                    for known in routes.values()
                ),
            )
            raise RowError(
                "occupations", number, f'the routes have no train "{train}". {hint}'
            )
    faults.raise_any()
    return written.select(
        "train", "route", listed=pl.Series([route.row for route in found if route])
    )


def _runs(
    held: pl.DataFrame, rows: pl.DataFrame
) -> Iterator[tuple[int, tuple[Occupation, ...], int | None]]:
    """Each route's row, occupations and seconds. A train's routes have many occupations in common, and share them."""
    start, end = pl.col("start"), pl.col("end")
    held = (
        held.join(rows, on=["train", "route"])
        .select(*Occupation._fields, "listed")
        .sort(Occupation._fields)
    )
    is_new = pl.any_horizontal(
        pl.col(name).ne_missing(pl.col(name).shift()) for name in Occupation._fields
    )
    distinct = held.select(Occupation._fields).filter(is_new)
    occupations = list(map(Occupation, *(column.to_list() for column in distinct)))
    runs = (
        held.with_columns(number=is_new.cum_sum() - 1, seconds=end - start)
        .group_by("listed")
        .agg("number", start.min(), end.max(), pl.col("seconds").min())
    )
    for row, numbers, first, last, shortest in zip(
        *(column.to_list() for column in runs), strict=True
    ):
        yield (
            row,
            tuple(map(occupations.__getitem__, numbers)),
            last - first if shortest >= 0 else None,
        )
