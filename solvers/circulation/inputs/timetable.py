"""The stages of a cycle, checked and in a fixed order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter

import polars as pl

from ...contract.errors import RowError, RowFaults
from ...shared.clock import DAY, format_time
from ...shared.stages import in_trains
from .links import Junction, read_links
from .stage import Stage
from .stations import EmptyRun, Spellings, Station, read_empty_runs, read_stations

_LONGEST_TRAIN = 10_000


@dataclass(frozen=True, eq=False)
class Timetable:
    """All of a scenario's input tables.

    Stages are sorted by train, and within a train in running order.
    """

    stages: tuple[Stage, ...]
    classes: tuple[str, ...]
    has_km: bool
    stations: Mapping[str, Station]
    empty_runs: Mapping[tuple[str, str], EmptyRun]
    links: tuple[Junction, ...]
    cycle_seconds: int  # If the timetable repeats, it does so after this long.

    def station(self, name: str) -> Station:
        """A station's rules, which are the usual ones unless it has a row."""
        return self.stations.get(name, _USUAL_STATION)


_USUAL_STATION = Station()


def prepare(tables: Mapping[str, pl.DataFrame], cycle_seconds: int = DAY) -> Timetable:
    """Read and check the tables. Raises RowError."""
    frame = tables["stages"]
    demands = sorted(name for name in frame.columns if name.startswith("demand_"))
    rows = _read_stages(frame, demands)
    _check_instant_loops(rows, cycle_seconds)
    stages: list[Stage] = []
    for *earlier, last in in_trains(rows):
        stages += [*earlier, replace(last, ends_train=True)]

    spelt = Spellings(name for s in stages for name in (s.origin, s.destination))
    empty_runs = read_empty_runs(tables.get("empty_runs"), spelt)
    stations = read_stations(tables.get("stations"), spelt)
    links = read_links(tables.get("links"), stages, stations, cycle_seconds)
    for link in links:
        if link.kind != "turn":
            for index in link.ins:
                stages[index] = replace(stages[index], runs_on=True)
    return Timetable(
        stages=tuple(stages),
        classes=tuple(name.removeprefix("demand_") for name in demands),
        has_km="km" in frame.columns,
        stations=stations,
        empty_runs=empty_runs,
        links=links,
        cycle_seconds=cycle_seconds,
    )


def _read_stages(frame: pl.DataFrame, demands: Sequence[str]) -> list[Stage]:
    stages, faults = [], RowFaults()
    for number, row in enumerate(frame.iter_rows(named=True)):
        stage = Stage(
            train=row["train"],
            origin=row["origin"],
            departure=row["departure"],
            destination=row["destination"],
            arrival=row["arrival"],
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
        stages.append(stage)
    faults.raise_any()
    return stages


def _check_length(stage: Stage) -> None:
    limit = stage.max_carriages
    if limit is not None and not 1 <= limit <= _LONGEST_TRAIN:
        raise RowError(
            "stages",
            stage.row,
            f"max_carriages of {stage} must be from 1 to {_LONGEST_TRAIN:,}. "
            "Leave it blank for no limit of its own.",
        )


def _check_instant_loops(stages: Sequence[Stage], cycle_seconds: int) -> None:
    """A loop that takes no time would be run by a unit that exists nowhere."""
    instant = {
        (stage.origin, stage.destination, stage.departure % cycle_seconds): stage
        for stage in stages
        if stage.arrival == stage.departure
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
            f"{stage} is part of a loop that takes no time at "
            f"{format_time(stage.departure)}. "
            "Give these stages their running times, in seconds if need be.",
        ) from None
