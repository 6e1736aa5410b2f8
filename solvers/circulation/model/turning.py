"""The times between one stage and the next."""

from decimal import Decimal
from math import ceil

from ..inputs.links import wait_between
from ..inputs.stage import Stage
from ..inputs.timetable import Timetable


def whole_seconds(minutes: Decimal) -> int:
    """A least time, rounded up."""
    return ceil(60 * minutes)


def free_at(timetable: Timetable, stage: Stage, turn_minutes: Decimal) -> int:
    """The arrival, plus the turn time if the train ends there."""
    if not stage.ends_train or stage.runs_on:
        return stage.arrival
    own = timetable.station(stage.destination).turn_minutes
    return stage.arrival + whole_seconds(turn_minutes if own is None else own)


def wait(timetable: Timetable, arriving: int, leaving: int) -> int:
    """The seconds between two linked stages. The second may be the next cycle's."""
    return wait_between(timetable.stages, arriving, leaving, timetable.cycle_seconds)
