"""One search from an origin, for every destination and every time of day.

Round k asks of each arrival: how late can a passenger leave the origin, and be here by then on k trains? Where
that is later than any earlier arrival or round allows, the round keeps a journey. A round is a few running maxima
over all stages, so neither overtaking nor stages that take no time are a special case.

Three fields are packed in each integer, as in (train, time, stage). One running maximum then starts afresh with
each train, finds the latest time, and tells the stage that gave it.
"""

from bisect import bisect_left
from collections.abc import Sequence
from time import monotonic
from typing import NamedTuple

import numpy as np

from .problem import Numbers, Timetable

# A field holds any time of the clock, and any row of a table. Three fit in 63 bits.
_BITS = 21
_FIELD = (1 << _BITS) - 1


class Ride(NamedTuple):
    """The stages on which a passenger gets on and off one train."""

    first: int
    last: int


class Round(NamedTuple):
    """The journeys with one number of trains, by destination. Each leaves and arrives later than the one before."""

    keys: Sequence[int]  # (destination, 1 + departure from the origin)
    arrivals: Sequence[int]
    firsts: Sequence[int]  # Of the last ride.
    lasts: Sequence[int]
    before: Sequence[int]  # The journey of the round before that this one extends.


class Journeys:
    """All that are worth taking from one origin."""

    def __init__(self, rounds: Sequence[Round]) -> None:
        self._rounds = rounds

    def best(self, destination: int, leave_at: int) -> list[list[Ride]]:
        """Those that no other beats on arrival and transfers, the earliest to arrive first."""
        found: list[list[Ride]] = []
        soonest, wanted = _FIELD, destination << _BITS | (leave_at + 1)
        for transfers, (keys, arrivals, _, _, _) in enumerate(self._rounds):
            index = bisect_left(keys, wanted)
            if (
                index < len(keys)
                and keys[index] >> _BITS == destination
                and arrivals[index] < soonest
            ):
                soonest = arrivals[index]
                found.append(self._rides(transfers, index))
        return found[::-1]

    def last_departure(self, destination: int) -> int | None:
        ends = (
            (kept.keys, bisect_left(kept.keys, (destination + 1) << _BITS) - 1)
            for kept in self._rounds
        )
        keys = [
            keys[end]
            for keys, end in ends
            if end >= 0 and keys[end] >> _BITS == destination
        ]
        return (max(keys) & _FIELD) - 1 if keys else None

    def _rides(self, transfers: int, index: int) -> list[Ride]:
        rides = []
        for kept in self._rounds[transfers::-1]:
            rides.append(Ride(kept.firsts[index], kept.lasts[index]))
            index = kept.before[index]
        return rides[::-1]


class Network:
    """A timetable with a time for transfers. An *event* is a station and a time at which trains arrive there."""

    def __init__(self, timetable: Timetable, transfer_seconds: int) -> None:
        self._timetable = timetable
        arriving = timetable.destination << _BITS | timetable.arrival
        self._by_event = np.argsort(arriving, kind="stable")
        self._events, self._event_starts = np.unique(
            arriving[self._by_event], return_index=True
        )
        # For each stage, the last event from which a passenger can change to it.
        ready = (timetable.origin << _BITS) + timetable.departure - transfer_seconds
        self._feeder = np.searchsorted(self._events, ready, side="right") - 1
        self._is_fed = (self._feeder >= 0) & (
            self._events[self._feeder] >> _BITS == timetable.origin
        )
        # These settle ties: board a train as far on as possible, and arrive on the first by name.
        self._boarding = timetable.train << 2 * _BITS | np.arange(len(arriving))
        self._alighting = timetable.destination[self._by_event] << 2 * _BITS | (
            _FIELD - self._by_event
        )

    def search(self, origin: int, deadline: float) -> Journeys | None:
        """None if the time ran out."""
        timetable, rounds = self._timetable, []
        # For each stage, 1 + the latest departure from the origin that lets one board it; or else 0.
        leaving = np.where(timetable.origin == origin, timetable.departure + 1, 0)
        known = self._events & ~_FIELD
        kept = np.empty(0, np.int64)
        while monotonic() < deadline:
            aboard = np.maximum.accumulate(self._boarding | leaving << _BITS)
            offers = self._alighting | (aboard[self._by_event] & (_FIELD << _BITS))
            best = np.maximum.reduceat(offers, self._event_starts)
            keys = best >> _BITS
            waiting = np.maximum.accumulate(keys)
            is_better = keys > known
            is_better[1:] &= keys[1:] > waiting[:-1]
            earlier, kept = kept, np.flatnonzero(is_better)
            if not len(kept):
                return Journeys(rounds)
            lasts = _FIELD - (best[kept] & _FIELD)
            firsts = aboard[lasts] & _FIELD
            before = np.searchsorted(earlier, self._feeder[firsts], side="right") - 1
            rounds.append(
                Round(
                    *map(
                        as_sequence,
                        (keys[kept], timetable.arrival[lasts], firsts, lasts, before),
                    )
                )
            )
            known = np.maximum(known, waiting)
            leaving = (waiting[self._feeder] & _FIELD) * self._is_fed
        return None


def as_sequence(numbers: Numbers) -> Sequence[int]:
    """No copy, and single entries are read several times faster than from the array."""
    return numbers.data
