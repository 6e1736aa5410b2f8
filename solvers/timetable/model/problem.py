"""A scenario's events and activities, made from the lines and put in an order that no file's order changes.

The trains of a service are copies at even intervals, so they share their events. An activity between two services
counts modulo the greatest common divisor of their intervals, and so speaks of every pair of their trains at once.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from math import gcd
from typing import NamedTuple

from ...contract.errors import RowError
from ..activities import MOST_ACTIVITIES, Activity
from ..lines import Minutes, Service
from ..railway import Railway
from ..tracks import Track
from .separation import Passage, keep_apart


class Problem(NamedTuple):
    events: Mapping[str, int]  # The time after which each repeats.
    activities: Sequence[Activity]
    steps: Mapping[
        Service, Sequence[Activity]
    ]  # From each of a service's events to the next.


def make_problem(
    railway: Railway, period: int, upper_margin: int, headway: int
) -> Problem:
    maker = _Maker(railway, period, upper_margin)
    steps = {
        service: list(maker.runs_and_dwells(service)) for service in railway.services
    }
    apart = (
        keep_apart(track, _passages(track, steps), headway) for track in railway.tracks
    )
    made = chain(
        *steps.values(),
        maker.turns(),
        maker.connections(),
        maker.listed(),
        chain.from_iterable(apart),
    )
    if len(activities := list(islice(made, MOST_ACTIVITIES + 1))) > MOST_ACTIVITIES:
        raise RowError(
            "lines",
            None,
            f"gives more than the limit of {MOST_ACTIVITIES:,} activities. Split the network.",
        )
    events = {
        event: maker.repeats[event]
        for service in railway.services
        for event in service.events
    }
    others = dict(maker.repeats)
    for activity in activities:
        # A point on a track first appears in its own train's run.
        others.setdefault(activity.to_event, activity.period)
    events |= {
        event: others[event]
        for event in sorted(others.keys() - events.keys(), key=_naturally)
    }
    place = {event: index for index, event in enumerate(events)}
    activities.sort(
        key=lambda activity: (
            place[activity.from_event],
            place[activity.to_event],
            activity,
        )
    )
    return Problem(events, activities, steps)


def _naturally(name: str) -> tuple[str, str]:
    """Event 9 sorts before event 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold()), name


def _passages(
    track: Track, steps: Mapping[Service, Sequence[Activity]]
) -> Iterator[Passage]:
    for service in track.services:
        origin, destination = sorted(
            (track.origin, track.destination), key=service.stations.index
        )
        parts = steps[service][service.departure(origin) : service.arrival(destination)]
        # Not cut off at a period: to stay behind a slow train, a run may need more slack than its events can show.
        least, most = (
            sum(part.lower for part in parts),
            sum(part.upper for part in parts),
        )
        yield Passage(
            service,
            origin,
            destination,
            parts[0].from_event,
            parts[-1].to_event,
            least,
            most,
            parts[0].period,
        )


class _Maker:
    def __init__(self, railway: Railway, period: int, margin: int) -> None:
        self._railway, self._margin = railway, margin
        self.repeats = {
            event: period // frequency
            for event, frequency in railway.frequencies.items()
        }

    def runs_and_dwells(self, service: Service) -> Iterator[Activity]:
        for index, minutes in enumerate(service.steps):
            here, there = service.stations[index // 2 : index // 2 + 2]
            name = (
                f"dwell of {service} in {there}"
                if index % 2
                else f"run of {service.line} {here}–{there}"
            )
            yield self._activity(
                name, service.events[index], service.events[index + 1], minutes
            )

    def turns(self) -> Iterator[Activity]:
        starts = {
            (service.line, service.stations[0]): service.events[0]
            for service in self._railway.services
        }
        for service in self._railway.services:
            if service.turn:
                name = f"turn of {service.line} in {service.stations[-1]}"
                yield self._activity(
                    name,
                    service.events[-1],
                    starts[service.line, service.stations[-1]],
                    service.turn,
                )

    def connections(self) -> Iterator[Activity]:
        for station, arriving, leaving, minutes in self._railway.connections:
            name = f"connection in {station} from {arriving.line} to {leaving.line}"
            start, end = (
                arriving.events[arriving.arrival(station)],
                leaving.events[leaving.departure(station)],
            )
            yield self._activity(name, start, end, minutes)

    def listed(self) -> Iterator[Activity]:
        for row in self._railway.listed:
            yield self._activity(
                row.name,
                row.from_event,
                row.to_event,
                Minutes(row.lower, row.upper, row.weight),
            )

    def _activity(self, name: str, start: str, end: str, minutes: Minutes) -> Activity:
        period = gcd(self.repeats[start], self.repeats[end])
        upper = (
            minutes.least + period - 1
            if minutes.most is None
            else minutes.most + self._margin
        )
        return Activity(name, start, end, minutes.least, upper, period, minutes.weight)
