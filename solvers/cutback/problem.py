"""A scenario as a choice among trains.

A train serves a *zone*: the calls after `start`, up to `end`, where it turns. Its load depends on those two
alone, so a cycle's options are the paths of zones from the terminus to the end of the line.
"""

from bisect import bisect_left
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from math import ceil
from typing import NamedTuple

from .parameters import Criterion, Scenario
from .peak import Cycle, Peak


class Train(NamedTuple):
    start: int
    end: int
    railcars: int
    minutes: Fraction  # Before round_trip_factor, which scales all alike.
    away: range  # The departure times at which it is out, by their number.


class Problem(NamedTuple):
    """Equal for scenarios that have the same best trains."""

    cycles: tuple[tuple[Train, ...], ...]
    max_trains: int
    max_drivers: int | None
    criteria: tuple[Criterion, ...]


def possible_trains(peak: Peak, scenario: Scenario) -> list[tuple[Train, ...]]:
    """For each cycle, its trains of any length, in order of their ends."""
    departures = sorted({cycle.departure for cycle in peak.cycles})
    return [tuple(_trains(cycle, scenario, departures)) for cycle in peak.cycles]


def back_at(cycle: Cycle, minutes: Fraction, scenario: Scenario) -> int:
    return cycle.departure + ceil(minutes * Fraction(scenario.round_trip_factor) * 60)


def _trains(cycle: Cycle, scenario: Scenario, departures: list[int]) -> Iterator[Train]:
    last, most = (
        len(cycle.calls) - 1,
        1 if cycle.fixed else scenario.max_trains_per_cycle,
    )
    railcars_a_passenger = Fraction(scenario.demand_factor) / Fraction(
        scenario.railcar_capacity
    )
    starts = [0]
    for end, call in enumerate(cycle.calls):
        if not end or call.round_trip is None:
            continue
        if end < last and (most == 1 or not scenario.may_cut_back_at(call.station)):
            continue
        # Railcars that are back at a departure's time may take it.
        times = (cycle.departure, back_at(cycle, call.round_trip, scenario))
        away = range(*(bisect_left(departures, time) for time in times))
        loads = _loads(cycle, end)
        for start in starts if end == last or most > 2 else [0]:
            yield Train(
                start,
                end,
                max(1, ceil(loads[start] * railcars_a_passenger)),
                call.round_trip,
                away,
            )
        starts.append(end)


@lru_cache(maxsize=20_000)
def _loads(cycle: Cycle, end: int) -> list[Fraction]:
    """The peak load of a train that turns at `end`, for each start of its zone: the thesis's (33) to (35)."""
    on = list(accumulate(call.on for call in cycle.calls[: end + 1]))
    off = list(accumulate(call.off for call in cycle.calls[: end + 1]))
    if end == len(cycle.calls) - 1:
        aboard = [q - r for q, r in zip(on, off, strict=True)]
    else:
        share = off[end] / on[end] if on[end] else Fraction()
        aboard = [q * share - r for q, r in zip(on[:end], off, strict=False)]
    return list(accumulate(reversed(aboard), max))[::-1]


def shortest_longest_train(trains: tuple[Train, ...], max_trains: int) -> int:
    """The least max_railcars with which a cycle can run."""
    reach = {0: 0}
    for _ in range(min(max_trains, len(trains))):
        before = reach.copy()
        for train in trains:
            if train.start in before:
                longest = max(before[train.start], train.railcars)
                reach[train.end] = min(longest, reach.get(train.end, longest))
    return reach[trains[-1].end]
