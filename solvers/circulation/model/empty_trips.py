"""The empty trips that a plan can choose from. A trip is one empty run, or several with no wait between them.

Between stations without restrictions, it loses nothing to leave as soon as a train's units are free, and to
keep only the last such trip that is in time for each departure. Where storage or coupling is restricted the
timing matters, so each train that ends or starts there gets trips of its own.
"""

import heapq
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from ...shared.clock import DAY
from ..inputs.stations import EmptyRun
from ..inputs.timetable import Timetable

MOST_TRIPS = 1_000_000


class Route(NamedTuple):
    seconds: int
    km: Decimal
    runs: tuple[EmptyRun, ...]


class Trip(NamedTuple):
    leaves: int
    route: Route
    stage: int  # The stage that it follows, or that it comes in for.

    @property
    def origin(self) -> str:
        return self.route.runs[0].origin

    @property
    def destination(self) -> str:
        return self.route.runs[-1].destination


@lru_cache(maxsize=4)
def routes(timetable: Timetable) -> dict[tuple[str, str], list[Route]]:
    """For each pair of stations, the routes that no other beats on both time and distance."""
    onward = defaultdict(list)
    for run in timetable.empty_runs.values():
        onward[run.origin].append(run)
    found: dict[tuple[str, str], list[Route]] = defaultdict(list)
    for origin in list(onward):
        waiting = [Route(run.seconds, run.km, (run,)) for run in onward[origin]]
        heapq.heapify(waiting)
        shortest = {
            origin: Decimal(0)
        }  # Routes come in order of time, so a later one must be shorter.
        while waiting:
            route = heapq.heappop(waiting)
            end = route.runs[-1].destination
            if end in shortest and route.km >= shortest[end]:
                continue
            shortest[end] = route.km
            found[origin, end].append(route)
            for run in onward[end]:
                if (
                    run.destination not in shortest
                    or route.km + run.km < shortest[run.destination]
                ):
                    heapq.heappush(
                        waiting,
                        Route(
                            route.seconds + run.seconds,
                            route.km + run.km,
                            (*route.runs, run),
                        ),
                    )
    return dict(found)


def empty_trips(
    timetable: Timetable, free_at: Sequence[Collection[int]], periodic: bool
) -> Iterator[Trip]:
    """`free_at` holds the times at which each stage's units may come free."""
    start = min(stage.departure for stage in timetable.stages)

    def in_day(time: int) -> int:
        # A periodic day's trips leave within that day.
        return start + (time - start) % DAY if periodic else time

    freed: dict[str, list[tuple[int, int]]] = defaultdict(list)
    leaving: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for index, stage in enumerate(timetable.stages):
        freed[stage.destination] += [
            (in_day(time), index) for time in sorted(free_at[index])
        ]
        leaving[stage.origin].append((in_day(stage.departure), index))
    for (origin, destination), options in routes(timetable).items():
        here, there = (
            timetable.station(origin).is_restricted,
            timetable.station(destination).is_restricted,
        )
        for route in options:
            if here:
                yield from (Trip(time, route, stage) for time, stage in freed[origin])
            if there:
                just_in_time = (
                    Trip(in_day(time - route.seconds), route, s)
                    for time, s in leaving[destination]
                )
                yield from (trip for trip in just_in_time if trip.leaves >= 0)
            if not (here or there) and leaving[destination]:
                departures = sorted(time for time, _ in leaving[destination])
                yield from _last_in_time(
                    route,
                    sorted(freed[origin]),
                    departures,
                    start if periodic else None,
                )


def _last_in_time(
    route: Route,
    freed: list[tuple[int, int]],
    departures: list[int],
    day_start: int | None,
) -> list[Trip]:
    last = {}
    for time, stage in freed:
        ready, days = time + route.seconds, 0
        if day_start is not None:
            days = (ready - day_start) // DAY
        caught = bisect_left(departures, ready - days * DAY)
        if day_start is not None or caught < len(departures):
            last[days * len(departures) + caught] = Trip(time, route, stage)
    return list(last.values())
