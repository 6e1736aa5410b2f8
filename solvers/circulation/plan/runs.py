"""A plan's stages and empty runs, as the runs that units are put on."""

from typing import NamedTuple

from ...shared.clock import parse_time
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
    goes_on: bool = False  # The next run is the next stage of its train.


def runs_of(timetable: Timetable, setting: Setting, plan: Plan) -> list[Run]:
    """The plan's stages, which must be in the timetable's order, and its empty runs."""
    runs = []
    for stage, row in zip(timetable.stages, plan.stages, strict=True):
        free = free_at(timetable, stage, setting.turn_minutes)
        ends = stage.origin, stage.departure, stage.destination, free
        runs.append(Run(*ends, row.composition, goes_on=not stage.ends_train))
    for row in plan.empty_runs:
        leaves, arrives = parse_time(row.departure), parse_time(row.arrival)
        runs.append(Run(row.origin, leaves, row.destination, arrives, row.composition))
    return runs
