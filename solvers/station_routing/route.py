"""A train's way through the station, and when it holds which sections."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple


class Occupation(NamedTuple):
    """The time for which a route holds one section, in seconds."""

    start: int
    end: int
    section: str


@dataclass(frozen=True, eq=False)
class Route:
    """One of the ways that a train could take, with how much it is preferred."""

    train: str
    name: str
    weight: Decimal
    occupations: tuple[Occupation, ...]  # As written, in order of their starts.
    # From the first start to the last end. None if an end is written before its start.
    seconds: int | None
    row: int

    def __str__(self) -> str:
        return f"route {self.name} of train {self.train}"

    def one_run(self, period: int | None) -> tuple[Occupation, ...]:
        """Put the occupations on a clock that runs on past the end of the period."""
        if period is None or (self.seconds is not None and 2 * self.seconds <= period):
            return self.occupations
        run = [
            held if held.end >= held.start else _ending_later(held, period)
            for held in self.occupations
        ]
        first_start = run[0].start
        last_start = run[-1].start
        if last_start - first_start >= period:
            return tuple(run)
        is_within_one_period = first_start // period == last_start // period
        if not is_within_one_period and self.seconds is not None:
            return tuple(run)

        # Times within one period do not show where the run begins. It does so after
        # its longest idle spell.
        first = _after_longest_idle_spell(run, period)
        next_period = [
            Occupation(held.start + period, held.end + period, held.section)
            for held in run[:first]
        ]
        return tuple(run[first:] + next_period)


def _ending_later(held: Occupation, period: int) -> Occupation:
    """Read an end that is written before its start as one in a later period."""
    return held._replace(end=held.start + (held.end - held.start) % period)


def _after_longest_idle_spell(run: Sequence[Occupation], period: int) -> int:
    """Find the place of the occupation before which the route longest holds nothing."""
    idle_before = [0]
    released = run[0].end
    for held in run[1:]:
        idle_before.append(held.start - released)
        released = max(released, held.end)
    # The first follows the last of the period before.
    idle_before[0] = max(0, run[0].start + period - released)
    return idle_before.index(max(idle_before))
