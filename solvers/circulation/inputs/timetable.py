"""The stages of a day, checked and in a fixed order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from math import ceil

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...contract.errors import RowError, RowFaults
from ...contract.tables import Column, Kind, Table
from ...shared.clock import DAY, format_time
from ...shared.stages import STAGE_COLUMNS, in_trains
from .links import Junction, read_links
from .stage import Stage
from .stations import EmptyRun, Spellings, Station, read_empty_runs, read_stations

STAGES = Table(
    "stages",
    "A row for each run of a train between two stations where its length may change.",
    (
        *STAGE_COLUMNS,
        Column("km", Kind.AMOUNT, "Its distance.", required=False),
        Column("demand_*", Kind.AMOUNT, "The seats needed in a class.", required=False),
        Column(
            "max_carriages",
            Kind.COUNT,
            "Its own length limit.",
            required=False,
            may_be_blank=True,
        ),
        Column(
            "buffet",
            Kind.FLAG,
            "Whether it needs a buffet.",
            required=False,
            may_be_blank=True,
        ),
        Column(
            "types",
            Kind.TEXT,
            "The only unit types that may run it.",
            required=False,
            may_be_blank=True,
        ),
        Column(
            "trip_id",
            Kind.TEXT,
            "The train's id in a GTFS feed.",
            required=False,
            may_be_blank=True,
        ),
    ),
)


@dataclass(frozen=True, eq=False)
class Timetable:
    """Stages are sorted by train, and within a train in running order."""

    stages: tuple[Stage, ...]
    classes: tuple[str, ...]
    has_km: bool
    stations: Mapping[str, Station]
    empty_runs: Mapping[tuple[str, str], EmptyRun]
    links: tuple[Junction, ...]

    def station(self, name: str) -> Station:
        return self.stations.get(name, Station())

    def free_at(self, stage: Stage, turn_minutes: Decimal) -> int:
        """When a stage's units can leave again."""
        own = self.station(stage.destination).turn_minutes
        return stage.arrival + (
            ceil(60 * (turn_minutes if own is None else own))
            if stage.ends_train and not stage.runs_on
            else 0
        )

    @cached_property
    def graph(self) -> tuple[list[str], NDArray[np.int64], NDArray[np.int64]]:
        """The stations in name order, and as indices of them the ends of each stage, and then of each empty run."""
        ends = [
            name
            for move in (*self.stages, *self.empty_runs.values())
            for name in (move.origin, move.destination)
        ]
        stations, indices = np.unique(ends, return_inverse=True)
        return stations.tolist(), indices[0::2].copy(), indices[1::2].copy()


def prepare(tables: Mapping[str, pl.DataFrame]) -> Timetable:
    frame = tables["stages"]
    demands = sorted(name for name in frame.columns if name.startswith("demand_"))
    rows: list[Stage] = []
    faults = RowFaults()
    for number, row in enumerate(frame.iter_rows(named=True)):
        stage = Stage(
            *(
                row[name]
                for name in ("train", "origin", "departure", "destination", "arrival")
            ),
            km=row.get("km", Decimal(0)),
            demand=tuple(row[name] for name in demands),
            max_carriages=row.get("max_carriages"),
            buffet=bool(row.get("buffet")),
            types=row.get("types"),
            trip_id=row.get("trip_id"),
            row=number,
        )
        with faults:
            _check_length(stage)
        rows.append(stage)
    faults.raise_any()
    _check_instant_loops(rows)
    stages = [
        stage
        for *start, last in in_trains(rows)
        for stage in (*start, replace(last, ends_train=True))
    ]
    spelt = Spellings(
        name for stage in stages for name in (stage.origin, stage.destination)
    )
    empty_runs = read_empty_runs(tables.get("empty_runs"), spelt)
    classes = tuple(name.removeprefix("demand_") for name in demands)
    stations = read_stations(tables.get("stations"), spelt)
    links = read_links(tables.get("links"), stages, stations)
    for index in (index for link in links if link.kind != "turn" for index in link.ins):
        stages[index] = replace(stages[index], runs_on=True)
    return Timetable(
        tuple(stages), classes, "km" in frame.columns, stations, empty_runs, links
    )


def _check_length(stage: Stage) -> None:
    if stage.max_carriages is not None and not 1 <= stage.max_carriages <= 10_000:
        raise RowError(
            "stages",
            stage.row,
            f"max_carriages of {stage} must be from 1 to 10,000. Leave it blank for no limit of its own.",
        )


def _check_instant_loops(stages: Sequence[Stage]) -> None:
    """A loop that takes no time would be run by a unit that exists nowhere, and so by no fleet at all."""
    instant = {
        (s.origin, s.destination, s.departure % DAY): s
        for s in stages
        if s.arrival == s.departure
    }
    graph: TopologicalSorter[tuple[str, int]] = TopologicalSorter()
    for origin, destination, time in instant:
        graph.add((destination, time), (origin, time))
    try:
        graph.prepare()
    except CycleError as error:
        (origin, time), (destination, _), *_ = error.args[1]
        stage = instant[origin, destination, time]
        raise RowError(
            "stages",
            stage.row,
            f"{stage} is part of a loop that takes no time at {format_time(stage.departure)}. "
            "Give these stages their running times, in seconds if need be.",
        ) from None
