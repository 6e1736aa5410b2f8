"""A train's run between two stations where its length may change."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal

from ...shared.stages import BareStage


@dataclass(frozen=True)
class Stage(BareStage):
    km: Decimal
    demand: tuple[Decimal, ...]  # In the order of Timetable.classes.
    max_carriages: int | None
    buffet: bool
    types: str | None
    trip_id: str | None
    ends_train: bool = False
    runs_on: bool = (
        False  # Its train ends by splitting or combining, which takes no turn time.
    )

    def named_types(self, defined: Collection[str]) -> list[str] | None:
        """The types that it is limited to, spelt as in `defined` where they are in it."""
        if self.types is None:
            return None
        spelt = {name.casefold(): name for name in defined}
        parts = (
            [self.types]
            if self.types.casefold() in spelt
            else map(str.strip, re.split("[;|,]", self.types))
        )
        words = (
            word
            for part in parts
            for word in ([part] if part.casefold() in spelt else part.split())
        )
        return [spelt.get(word.casefold(), word) for word in words]
