"""The parameters of a crew scenario."""

from decimal import Decimal
from math import ceil, floor
from typing import Annotated, NamedTuple

from pydantic import Field

from ..contract.values import Amount, Count, Parameters
from ..shared.runs import DayNumber

Minutes = Annotated[Amount, Field(le=14_400)]


class Terms(NamedTuple):
    """The rules of a duty on stages, in seconds."""

    longest_duty: int
    shortest_break: int
    longest_stretch: int
    transfer: int


class Scenario(Parameters):
    """The working rules that every duty keeps to, and the number of crews."""

    max_duty_minutes: Annotated[Minutes, Field(gt=0)] | None = None
    """From a duty's first departure to its last arrival. If left out, 540 for stages,
    and the file's own for tasks."""
    break_minutes: Minutes | None = None
    """The shortest wait between two stages that counts as a break. If left out, 30."""
    max_minutes_without_break: Annotated[Minutes, Field(gt=0)] | None = None
    """The longest stretch before, between or after a duty's breaks. If left out,
    300."""
    transfer_minutes: Minutes | None = None
    """The least time to change trains. If left out, 10."""
    crews: Annotated[Count, Field(ge=1)] | None = None
    """The exact number of duties. If left out, the fewest possible."""
    skip_uncoverable: bool = False
    """Plan the other stages if no legal duty can cover some. Otherwise the scenario is
    infeasible."""
    day: DayNumber | None = None
    """The day whose trains are planned, as a name or a number; 1 is Monday. It is
    needed if some trains do not run daily. Under `grid`, it may be `{every: day}`."""

    def longest_duty(self, default: int) -> int:
        """Return the seconds that a duty may last, or `default` if that is left out."""
        if self.max_duty_minutes is None:
            return default
        return floor(60 * self.max_duty_minutes)

    @property
    def terms(self) -> Terms:
        """The rules in whole seconds, each rounded to its stricter side."""
        return Terms(
            longest_duty=self.longest_duty(default=540 * 60),
            shortest_break=ceil(_seconds(self.break_minutes, 30)),
            longest_stretch=floor(_seconds(self.max_minutes_without_break, 300)),
            transfer=ceil(_seconds(self.transfer_minutes, 10)),
        )


def _seconds(minutes: Decimal | None, default_minutes: int) -> Decimal | int:
    return 60 * (default_minutes if minutes is None else minutes)
