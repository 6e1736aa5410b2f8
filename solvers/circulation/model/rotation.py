"""What one unit does, cycle after cycle, until it is back where it began."""

from collections.abc import Sequence
from typing import NamedTuple

from .empty_trips import Route


class OnStage(NamedTuple):
    """It runs a stage, at this place in the composition."""

    time: int
    stage: int
    place: int


class OnTrip(NamedTuple):
    """It runs empty. `move` is the network's, if the trip's train must stay apart."""

    time: int
    route: Route
    move: int | None = None


class InService(NamedTuple):
    """It is serviced in one of the timetable's slots."""

    time: int
    slot: int


Step = OnStage | OnTrip | InService


class Rotation(NamedTuple):
    """Steps in order, with the times at which they start. It takes a unit a cycle."""

    unit_type: int
    group: str
    cycles: int
    steps: Sequence[Step]

    @property
    def carries_passengers(self) -> bool:
        """One that does not is of no use."""
        return any(isinstance(step, OnStage) for step in self.steps)
