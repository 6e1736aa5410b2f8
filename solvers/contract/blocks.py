"""How a model tells `railsweep blocks` which vehicle runs each train."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class TrainBlock(NamedTuple):
    """The block of one train on one day of the cycle."""

    trip_id: str
    day: int  # From 1.
    block_id: str
    lap: int = 0  # How often the cycle has started again when the train leaves.


class TripBlocks(NamedTuple):
    """A plan's blocks. `following` leads to the same vehicle's in the next cycle."""

    days: int  # In the cycle.
    trains: Sequence[TrainBlock]
    following: Mapping[str, str]
