"""The earliest arrivals with each number of trains, straight from their definition. No code of the search.

With one more train, a passenger can board each stage that leaves after they are ready at its station, and ride
each later stage of that train. When one more train improves no station, no number of trains does.
"""

from bisect import bisect_left
from decimal import Decimal
from functools import cached_property

import numpy as np

from ..shared.recent import Recent
from .problem import Numbers, Timetable

_NEVER = 2**40

# For each number of transfers, the stations that it reaches sooner than any smaller number, and when.
Arrivals = list[dict[int, int]]


class Prover:
    def __init__(self, timetable: Timetable) -> None:
        self._timetable = timetable
        self._departures: Recent[int, list[int]] = Recent(4)
        self._arrivals: Recent[tuple[int, int, Decimal], Arrivals] = Recent(64)

    def unbeaten(
        self, origin: int, destination: int, leave_at: int, transfer_minutes: Decimal
    ) -> dict[int, int]:
        """The transfers and arrival of each journey that no other beats on both, the fewest transfers first."""
        timetable = self._timetable
        times = self._departures.fetch(
            origin,
            lambda: sorted(timetable.departure[timetable.origin == origin].tolist()),
        )
        # All who wait for the same first train have the same journeys.
        if (first := bisect_left(times, leave_at)) == len(times):
            return {}
        key = origin, times[first], transfer_minutes
        arrivals = self._arrivals.fetch(key, lambda: self._earliest(*key))
        return {
            transfers: sooner[destination]
            for transfers, sooner in enumerate(arrivals)
            if destination in sooner
        }

    @cached_property
    def _first_of_train(self) -> Numbers:
        return np.searchsorted(self._timetable.train, self._timetable.train)

    def _earliest(
        self, origin: int, leave_at: int, transfer_minutes: Decimal
    ) -> Arrivals:
        timetable, found = self._timetable, []
        numerator, denominator = transfer_minutes.as_integer_ratio()
        change = -(-60 * numerator // denominator)
        reached = np.full(len(timetable.stations), _NEVER)
        reached[origin] = leave_at - change  # The first train needs no transfer.
        stages = np.arange(1, len(timetable.train) + 1)
        while True:
            can_board = (reached + change)[timetable.origin] <= timetable.departure
            ridden = np.flatnonzero(
                np.maximum.accumulate(stages * can_board) > self._first_of_train
            )
            before = reached.copy()
            np.minimum.at(
                reached, timetable.destination[ridden], timetable.arrival[ridden]
            )
            if not len(sooner := np.flatnonzero(reached < before)):
                return found
            found.append(
                dict(zip(sooner.tolist(), reached[sooner].tolist(), strict=True))
            )
