"""The compositions that units can form, and which of them each stage allows."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..inputs.demand import seats_needed
from ..inputs.timetable import Timetable
from ..parameters import Scenario

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

MOST_COMPOSITIONS = 20_000
_LONGEST = 10_000


@lru_cache(maxsize=256)
def longest_listable(carriages: tuple[int, ...]) -> int:
    """The longest train whose compositions number at most MOST_COMPOSITIONS."""
    ways = [1] + [0] * _LONGEST
    for size in carriages:
        for length in range(size, _LONGEST + 1):
            ways[length] = min(
                ways[length] + ways[length - size], MOST_COMPOSITIONS + 1
            )
    return int(np.searchsorted(np.cumsum(ways[1:]), MOST_COMPOSITIONS, side="right"))


@lru_cache(maxsize=256)
def catalogue(carriages: tuple[int, ...], longest: int) -> Ints:
    """Every composition of at least one unit, as a row of units by type.

    Shorter ones come first, so a row number means the same composition under every length limit.
    """
    partial: list[tuple[int, tuple[int, ...]]] = [(0, ())]
    for size in carriages:
        partial = [
            (length + size * count, (*units, count))
            for length, units in partial
            for count in range((longest - length) // size + 1)
        ]
    return np.array(
        [units for _, units in sorted(partial)[1:]], dtype=np.int64
    ).reshape(-1, len(carriages))


class Needs:
    """What each stage of a scenario asks of a composition, and what each type in use offers."""

    def __init__(self, timetable: Timetable, scenario: Scenario) -> None:
        types = [scenario.unit_types[name] for name in scenario.types_in_use]
        everywhere = scenario.max_carriages or _LONGEST
        self.carriages = tuple(unit.carriages for unit in types)
        self.limits: Ints = np.minimum(
            [s.max_carriages or _LONGEST for s in timetable.stages], everywhere
        )
        # A buffet counts as one more class, of which a stage needs one or none.
        self.offered: Ints = np.array(
            [
                [*(unit.seats.get(name, 0) for name in timetable.classes), unit.buffet]
                for unit in types
            ],
            dtype=np.int64,
        )
        seats = np.array(seats_needed(timetable, scenario), dtype=np.int64)
        self.needed: Ints = np.column_stack(
            [seats, [stage.buffet for stage in timetable.stages]]
        )
        families = [unit.family and unit.family.casefold() for unit in types]
        self.families = [
            [t for t, own in enumerate(families) if own == name]
            for name in dict.fromkeys(families)
        ]
        # For each stage that is limited to certain types, which of those in use it bars.
        self.barred = {
            index: np.array([name not in named for name in scenario.types_in_use])
            for index, stage in enumerate(timetable.stages)
            if stage.types is not None
            and (named := stage.named_types(scenario.unit_types)) is not None
        }

    def may_run(self, compositions: Ints) -> Mask:
        """By stage and composition: whether it is of one family, and of types that the stage takes."""
        may = np.ones((len(self.needed), len(compositions)), dtype=np.bool_)
        if len(self.families) > 1:
            may &= ~self.mixes_families(compositions)
        for stage, barred in self.barred.items():
            may[stage] &= ~compositions[:, barred].any(axis=1)
        return may

    def mixes_families(self, compositions: Ints) -> Mask:
        return (
            np.sum(
                [compositions[:, family].any(axis=1) for family in self.families],
                axis=0,
            )
            > 1
        )

    def met_by(self, compositions: Ints) -> Mask:
        """By stage and composition: whether it may run and offers enough, whatever its length."""
        met = self.may_run(compositions)
        for offered, needed in zip(
            (compositions @ self.offered).T, self.needed.T, strict=True
        ):
            met &= offered >= needed[:, None]
        return met

    def allowed(self) -> tuple[Ints, Mask]:
        """The catalogue, and by stage and composition whether it is short enough and offers enough."""
        compositions = catalogue(self.carriages, int(self.limits.max()))
        short_enough = compositions @ np.array(self.carriages) <= self.limits[:, None]
        return compositions, short_enough & self.met_by(compositions)
