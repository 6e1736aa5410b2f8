"""The table of stages that several models read: its columns, and its trains."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import ceil
from typing import TypeVar

import polars as pl

from ..contract.errors import RowError, RowFaults
from ..contract.tables import Column, Kind, Table
from .clock import DAY, format_time

STAGE_COLUMNS = (
    Column("train", Kind.TEXT, "The train's number or name."),
    Column("origin", Kind.STATION, "Where the stage starts."),
    Column("departure", Kind.TIME, "When it leaves."),
    Column("destination", Kind.STATION, "Where the stage ends."),
    Column("arrival", Kind.TIME, "When it arrives."),
)

_AFTER_MIDNIGHT = " If it runs past midnight, write 00:10 as 24:10."


@dataclass(frozen=True)
class BareStage:
    """A train's run from one station to the next, with nothing that a model adds."""

    train: str
    origin: str
    departure: int
    destination: str
    arrival: int
    row: int = field(kw_only=True)

    def __str__(self) -> str:
        return f"train {self.train} {self.origin}–{self.destination}"


StageT = TypeVar("StageT", bound=BareStage)


def holds_stages(table: Table) -> bool:
    """Whether a model's input is a table of stages."""
    return all(column in table.columns for column in STAGE_COLUMNS)


def read_stages(frame: pl.DataFrame) -> list[BareStage]:
    """The stages of a table, row by row."""
    rows = frame.select(column.name for column in STAGE_COLUMNS).iter_rows()
    return [BareStage(*row, row=number) for number, row in enumerate(rows)]


def in_trains(stages: Iterable[StageT]) -> list[list[StageT]]:
    """Group stages into trains, by name, each in running order.

    Raises RowError for times or stations that do not follow on.
    """
    trains: dict[str, list[StageT]] = defaultdict(list)
    faults = RowFaults()
    for stage in stages:
        with faults:
            _check_times(stage)
        trains[stage.train].append(stage)
    faults.raise_any()
    for train in trains:
        with faults:
            trains[train] = _in_running_order(trains[train])
    faults.raise_any()
    return [trains[train] for train in sorted(trains)]


def _check_times(stage: BareStage) -> None:
    if stage.arrival >= stage.departure:
        return
    days_short = ceil((stage.departure - stage.arrival) / DAY)
    remedy = (
        " Correct one of the times. If it runs past midnight, write "
        f"{format_time(stage.arrival)} as "
        f"{format_time(stage.arrival + days_short * DAY)}."
    )
    message = (
        f"train {stage.train} arrives in {stage.destination} "
        f"({format_time(stage.arrival)}) before it leaves {stage.origin} "
        f"({format_time(stage.departure)}).{remedy}"
    )
    raise RowError("stages", stage.row, message)


def _in_running_order(stages: Sequence[StageT]) -> list[StageT]:
    at_once: dict[tuple[int, int], list[StageT]] = defaultdict(list)
    for stage in stages:
        at_once[stage.departure, stage.arrival].append(stage)
    ordered: list[StageT] = []
    for _, group in sorted(at_once.items()):
        while group:
            first = _first_to_run(group)
            ordered.append(first)
            group.remove(first)
    for before, after in pairwise(ordered):
        _check_continues(before, after)
    return ordered


def _first_to_run(stages: Sequence[StageT]) -> StageT:
    """Stages that take no time share their times, so only stations tell their order."""
    reached = {stage.destination for stage in stages}
    for stage in stages:
        if stage.origin not in reached:
            return stage
    return stages[0]


def _check_continues(before: BareStage, after: BareStage) -> None:
    if before.destination == after.origin and before.arrival <= after.departure:
        return
    departure = format_time(after.departure)
    if (before.origin, before.departure) == (after.origin, after.departure):
        fault = f"{after} at {departure} is listed twice. Remove one row"
    else:
        fault = (
            f"train {after.train} leaves {after.origin} at {departure}, but its stage "
            f"before that arrives in {before.destination} at "
            f"{format_time(before.arrival)}. Correct the row"
        )
    message = f"{fault}, or give each trip its own train number."
    if after.departure - before.arrival > DAY / 2:
        message += _AFTER_MIDNIGHT
    raise RowError("stages", after.row, message)
