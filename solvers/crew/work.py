"""The work to be covered: a day's stages with their depots, or tasks with the moves between them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from ..contract.errors import InputError, RowError, RowFaults, suggest
from ..contract.tables import Column, Kind, Table
from ..shared.stages import STAGE_COLUMNS, BareStage, read_trains

MOST_TASKS = 3_000

INPUTS = (
    Table(
        "stages",
        "The stages that need a crew. Give these with depots, or else tasks.",
        STAGE_COLUMNS,
        False,
    ),
    Table(
        "depots",
        "The stations where duties start and end.",
        (
            Column("station", Kind.STATION, "The depot's station."),
            Column(
                "max_duties",
                Kind.COUNT,
                "The most duties from here. Blank is no limit.",
                False,
                True,
            ),
            Column(
                "max_average_minutes",
                Kind.AMOUNT,
                "Their longest average. Blank is no limit.",
                False,
                True,
            ),
        ),
        required=False,
    ),
    Table(
        "tasks",
        "A crew scheduling file of the OR-Library.",
        (),
        required=False,
        formats=("or_library",),
    ),
)


class Depot(NamedTuple):
    station: str
    max_duties: int | None
    max_average: int | None  # In seconds, like all times here.
    row: int


@dataclass(frozen=True, eq=False)
class Day:
    stages: tuple[BareStage, ...]  # In order of departure.
    previous: Mapping[int, int]  # The same train's stage before.
    depots: tuple[Depot, ...]
    numbers: Sequence[int]  # Each stage's task number in a plan.

    def without(self, left_out: Collection[int]) -> "Day":
        kept = [old for old in range(len(self.stages)) if old not in left_out]
        new = {old: index for index, old in enumerate(kept)}
        previous = {
            new[after]: new[before]
            for after, before in self.previous.items()
            if {after, before} <= new.keys()
        }
        return Day(
            tuple(self.stages[old] for old in kept),
            previous,
            self.depots,
            [self.numbers[old] for old in kept],
        )


class Task(NamedTuple):
    departure: int
    arrival: int


@dataclass(frozen=True, eq=False)
class TaskList:
    tasks: tuple[Task, ...]  # In the file's order.
    moves: Mapping[
        tuple[int, int], int
    ]  # The cost of doing one task straight after another, by their indices.
    longest_duty: int


Work = Day | TaskList


def prepare(tables: Mapping[str, pl.DataFrame]) -> Work:
    if "tasks" in tables:
        if others := [name for name in ("stages", "depots") if name in tables]:
            raise RowError(
                others[0],
                None,
                f"{others[0]} cannot go with tasks. Give stages and depots, or only tasks.",
            )
        return _task_list(tables["tasks"])
    if "stages" not in tables:
        raise InputError(
            'The study has nothing to cover. Under inputs, add "stages: stages.csv" and "depots: depots.csv", '
            'or an OR-Library file as "tasks: csp50.txt".'
        )
    if "depots" not in tables:
        raise RowError(
            "stages",
            None,
            'these stages need depots. Under inputs, add "depots: depots.csv", '
            "with the columns station, max_duties and max_average_minutes.",
        )
    return _day(tables["stages"], tables["depots"])


def _task_list(frame: pl.DataFrame) -> TaskList:
    if len(tasks := frame.drop_nulls("start").sort("task")) > MOST_TASKS:
        raise RowError(
            "tasks",
            0,
            f"{len(tasks):,} tasks are more than the limit of {MOST_TASKS:,}. Split them.",
        )
    moves = frame.drop_nulls("to").select("task", "to", "cost").sort("task", "to")
    return TaskList(
        tuple(
            Task(60 * start, 60 * end)
            for start, end in tasks.select("start", "end").iter_rows()
        ),
        {(task - 1, to - 1): cost for task, to, cost in moves.iter_rows()},
        60 * frame["span"][0],
    )


def _day(frame: pl.DataFrame, depots: pl.DataFrame) -> Day:
    if len(frame) > MOST_TASKS:
        message = f"{len(frame):,} stages are more than the limit of {MOST_TASKS:,}. Plan each line or region apart."
        raise RowError("stages", None, message)
    trains = read_trains(frame)
    # The sort is stable, so stages at the same times stay by train and in running order.
    stages = sorted(
        (stage for train in trains for stage in train),
        key=lambda stage: (stage.departure, stage.arrival),
    )
    index = {stage: number for number, stage in enumerate(stages)}
    previous = {
        index[after]: index[before]
        for train in trains
        for before, after in pairwise(train)
    }
    return Day(
        tuple(stages),
        previous,
        tuple(sorted(_depots(depots, stages))),
        range(1, len(stages) + 1),
    )


def _depots(frame: pl.DataFrame, stages: Sequence[BareStage]) -> Iterator[Depot]:
    stations = {
        name.casefold(): name
        for stage in stages
        for name in (stage.origin, stage.destination)
    }
    seen, faults = set[str](), RowFaults()
    for row, cells in enumerate(frame.iter_rows(named=True)):
        with faults:
            name, minutes = cells["station"], cells.get("max_average_minutes")
            if (station := stations.get(name.casefold())) is None:
                raise RowError(
                    "depots",
                    row,
                    f'no stage starts or ends at "{name}". {suggest(name, stations.values())}',
                )
            if station in seen:
                raise RowError(
                    "depots", row, f"{station} is listed twice. Remove one row."
                )
            if minutes is not None and 60 * minutes % 1:
                raise RowError(
                    "depots",
                    row,
                    "max_average_minutes must be whole seconds. Round it to one decimal.",
                )
            seen.add(station)
            yield Depot(
                station,
                cells.get("max_duties"),
                None if minutes is None else int(60 * minutes),
                row,
            )
    faults.raise_any()
