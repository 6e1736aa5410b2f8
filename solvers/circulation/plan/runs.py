"""A plan's stages and empty runs, as the runs that units are put on."""

from typing import NamedTuple

from ...shared.clock import plan_seconds
from ..inputs.timetable import Timetable
from ..model.setting import Setting
from ..model.turning import free_at
from .tables import Plan

Slot = tuple[int, int]  # A run, and a place in it from the front.


class Run(NamedTuple):
    """A stage or an empty run, with the type of each of its units."""

    origin: str
    leaves: int
    destination: str
    free: int
    units: tuple[str, ...]
    group: str
    goes_on: bool = False  # The next run is the next stage of its train.


def runs_of(timetable: Timetable, setting: Setting, plan: Plan) -> list[Run]:
    """The plan's stages, which must be in the timetable's order, and its empty runs."""
    runs = []
    for stage, row in zip(timetable.stages, plan.stages, strict=True):
        free = free_at(timetable, stage, setting.turn_minutes)
        ends = stage.origin, stage.departure, stage.destination, free
        runs.append(
            Run(*ends, row.composition, stage.group, goes_on=not stage.ends_train)
        )
    for row in plan.empty_runs:
        leaves, arrives = plan_seconds(row.departure), plan_seconds(row.arrival)
        ends = row.origin, leaves, row.destination, arrives
        runs.append(Run(*ends, row.composition, row.pool or ""))
    return runs
