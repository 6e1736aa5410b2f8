"""What each stage asks of a composition. Every rule about a single train is here."""

from typing import NamedTuple

import numpy as np

from ...engines.arrays import Ints, Mask
from ..inputs.demand import seats_needed
from ..inputs.timetable import Timetable
from ..parameters import Scenario
from .compositions import LONGEST_TRAIN


class Limit(NamedTuple):
    """Something of which a train may have only so much."""

    noun: str
    per_unit: Ints  # By type.
    most: Ints  # By stage.


class Needs:
    """A scenario's rules for one train. Each test answers by stage and composition."""

    def __init__(self, timetable: Timetable, scenario: Scenario) -> None:
        self.types = scenario.types_in_use
        units = [scenario.unit_types[name] for name in self.types]
        self.carriages = tuple(unit.carriages for unit in units)
        self.limits = _limits(timetable, scenario)

        # A buffet counts as one more class, of which a stage needs one or none.
        seats = [[u.seats.get(name, 0) for name in timetable.classes] for u in units]
        self.offered = _with_buffet(seats, [unit.buffet for unit in units])
        buffets = [stage.buffet for stage in timetable.stages]
        self.needed = _with_buffet(seats_needed(timetable, scenario), buffets)

        families = np.array([(unit.family or "").casefold() for unit in units])
        self._families = [families == name for name in np.unique(families)]
        # For each stage that is limited to certain types, which of ours it bars.
        self.barred: dict[int, Mask] = {}
        for index, stage in enumerate(timetable.stages):
            if stage.types is not None:
                named = stage.named_types(scenario.unit_types) or ()
                self.barred[index] = np.array([t not in named for t in self.types])

    def longest(self) -> int:
        """No stage allows more carriages than this."""
        lengths = [
            (np.outer(limit.most, self.carriages) // limit.per_unit).max(axis=1)
            for limit in self.limits
        ]
        return int(np.min(lengths, axis=0).max())

    def allow(self, compositions: Ints) -> Mask:
        """Whether it keeps to every rule."""
        return self.fits(compositions) & self.serves(compositions)

    def fits(self, compositions: Ints) -> Mask:
        """Whether it is within every limit."""
        within = [
            compositions @ limit.per_unit <= limit.most[:, None]
            for limit in self.limits
        ]
        return np.all(within, axis=0)

    def serves(self, compositions: Ints) -> Mask:
        """Whether it may run and offers enough, whatever its size."""
        serves = self.may_run(compositions)
        offers = compositions @ self.offered
        for offered, needed in zip(offers.T, self.needed.T, strict=True):
            serves &= offered >= needed[:, None]
        return serves

    def may_run(self, compositions: Ints) -> Mask:
        """Whether it is of one family, and of types that the stage takes."""
        has_family = [compositions[:, types].any(axis=1) for types in self._families]
        may_run = np.tile(np.sum(has_family, axis=0) <= 1, (len(self.needed), 1))
        for stage, barred in self.barred.items():
            may_run[stage] &= ~compositions[:, barred].any(axis=1)
        return may_run


def _limits(timetable: Timetable, scenario: Scenario) -> list[Limit]:
    units = [scenario.unit_types[name] for name in scenario.types_in_use]
    carriages = np.array([unit.carriages for unit in units])
    own = [stage.max_carriages or LONGEST_TRAIN for stage in timetable.stages]
    longest = np.minimum(own, scenario.max_carriages or LONGEST_TRAIN)
    limits = [Limit("carriage", carriages, longest)]
    if scenario.max_units is not None:
        most_units = np.full_like(longest, scenario.max_units)
        limits.append(Limit("unit", np.ones_like(carriages), most_units))
    return limits


def _with_buffet(seats: object, buffets: list[bool]) -> Ints:
    return np.column_stack([np.array(seats, dtype=np.int64), buffets])
