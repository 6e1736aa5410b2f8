"""A train's run between two stations where its length may change."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal

from ...shared.stages import BareStage


@dataclass(frozen=True)
class Stage(BareStage):
    """A row of the table `stages`, and its place in its train."""

    km: Decimal
    demand: tuple[Decimal, ...]  # In the order of Timetable.classes.
    max_carriages: int | None
    buffet: bool
    types: str | None
    trip_id: str | None
    ends_train: bool = False
    # Its train ends by splitting or combining, which takes no turn time.
    runs_on: bool = False

    def named_types(self, defined: Collection[str]) -> list[str] | None:
        """The types that it is limited to, spelt as in `defined` if they are in it."""
        if self.types is None:
            return None
        spelt = {name.casefold(): name for name in defined}
        # A type's name may itself hold a separator or a space.
        parts = [self.types]
        if self.types.casefold() not in spelt:
            parts = [part.strip() for part in re.split("[;|,]", self.types)]
        words: list[str] = []
        for part in parts:
            words += [part] if part.casefold() in spelt else part.split()
        return [spelt.get(word.casefold(), word) for word in words]
