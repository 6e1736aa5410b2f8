"""Divide a network's trains into corridors, each of which reads as one line.

A plan knows no tracks: only where each train stops, and how far apart those stops are.
So a corridor is drawn as a branch's timetable is printed. It has the trains of one
outer terminal, those that turn short of it, and their stations by distance from there.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from heapq import heappop, heappush
from itertools import accumulate, pairwise
from math import inf
from statistics import median, mode
from typing import NamedTuple

from ...contract.archive import Row
from ...contract.errors import counted
from .runs import runs_on, times_of

# A station is on the way if its detour is within this share of the shorter leg.
_DETOUR = 0.25
# Rows are at least this share of the corridor apart, so that their names are legible.
_CLOSEST = 0.045

# A train's stations, in order.
_Route = tuple[str, ...]


class _Train(NamedTuple):
    """A train's stations from its outer end, and its stages."""

    route: _Route
    stages: Sequence[Row]


class Corridor(NamedTuple):
    """Some trains, and how far along each of their stations lies, in running order."""

    name: str
    places: Mapping[str, float]
    stages: Sequence[Row]


def corridors_of(stages: Sequence[Row], other_ways: Sequence[Row]) -> list[Corridor]:
    """Line by line, with the busiest first.

    `other_ways` have an origin, a destination, km and seconds. They only help to tell
    where stations lie.
    """
    network = _Network(stages, other_ways)
    lines = defaultdict(list)
    for train in _trains(stages):
        lines[train[0].get("line") or ""].append(train)

    corridors = []
    for line, trains in sorted(lines.items(), key=lambda item: -len(item[1])):
        groups = _gathered(trains, network)
        for group in sorted(groups, key=len, reverse=True):
            routes = list(dict.fromkeys(train.route for train in group))
            name = _name(group)
            own = [stage for train in group for stage in train.stages]
            places = _places(routes, network)
            corridors.append(Corridor(f"{line}: {name}" if line else name, places, own))
    return corridors


def _trains(stages: Sequence[Row]) -> list[list[Row]]:
    trains = [[stages[0]]]
    for stage, following in pairwise(stages):
        if runs_on(stage, following):
            trains[-1].append(following)
        else:
            trains.append([following])
    return trains


class _Network:
    """The distances between stations: in km if all stages have some, or in time."""

    def __init__(self, stages: Sequence[Row], other_ways: Sequence[Row]) -> None:
        has_km = all(stage.get("km") for stage in stages)
        lengths = defaultdict(list)
        for stage in stages:
            leaves, arrives = times_of(stage)
            length = stage["km"] if has_km else max(arrives - leaves, 1)
            lengths[frozenset((stage["origin"], stage["destination"]))].append(length)
        for way in other_ways:
            length = way["km"] if has_km else way["seconds"]
            if length:
                pair = frozenset((way["origin"], way["destination"]))
                lengths.setdefault(pair, [length])
        self._links: dict[str, dict[str, float]] = defaultdict(dict)
        for pair, some in lengths.items():
            one, other = min(pair), max(pair)
            self._links[one][other] = self._links[other][one] = median(some)
        self._from: dict[str, dict[str, float]] = {}

    def along(self, route: _Route) -> list[float]:
        """How far a train has come at each of its stations."""
        return [0, *accumulate(self._links[a][b] for a, b in pairwise(route))]

    def between(self, start: str, end: str) -> float:
        """The length of the shortest way."""
        if start not in self._from:
            reached = self._from[start] = {}
            waiting = [(0.0, start)]
            while waiting:
                distance, station = heappop(waiting)
                if station not in reached:
                    reached[station] = distance
                    for neighbour, length in self._links[station].items():
                        heappush(waiting, (distance + length, neighbour))
        return self._from[start].get(end, inf)

    def detour(self, station: str, start: str, end: str) -> float:
        """How much longer the way through a station is, over its shorter leg."""
        legs = self.between(start, station), self.between(end, station)
        if min(legs) == 0 or sum(legs) == inf:
            return 0 if min(legs) == 0 else inf
        return (sum(legs) - self.between(start, end)) / min(legs)


def _gathered(trains: Sequence[list[Row]], network: _Network) -> list[list[_Train]]:
    """The trains of each corridor. Its first train starts at its terminal."""
    routes = [
        (train[0]["origin"], *(stage["destination"] for stage in train))
        for train in trains
    ]
    calls = Counter(station for route in routes for station in route)
    [(hub, _)] = calls.most_common(1)
    one_end = max(calls, key=lambda station: network.between(hub, station))
    other_end = max(calls, key=lambda station: network.between(one_end, station))
    own = _Network([stage for train in trains for stage in train], ())
    is_one_line = own.between(one_end, other_end) < inf and all(
        network.detour(station, one_end, other_end) <= _DETOUR for station in calls
    )

    @cache
    def remoteness(station: str) -> float:
        if is_one_line:
            return network.between(max(one_end, other_end), station)
        ways = ((network.between(station, s), count) for s, count in calls.items())
        return sum(length * count for length, count in ways if length < inf)

    def outermost_first(route: _Route) -> tuple[float, float, _Route]:
        return -remoteness(route[0]), -network.along(route)[-1], route

    inwards = [
        _Train(min(route, route[::-1], key=outermost_first), train)
        for route, train in zip(routes, trains, strict=True)
    ]
    inwards.sort(key=lambda train: outermost_first(train.route))
    if is_one_line:
        return [inwards]

    by_terminal = defaultdict(list)
    for train in inwards:
        by_terminal[train.route[0]].append(train)
    # The trains of a lesser terminal join the busier one whose trains pass nearest.
    groups: dict[frozenset[_Route], list[_Train]] = {}
    for group in sorted(by_terminal.values(), key=len, reverse=True):
        ways = frozenset(train.route for train in group)
        detours = {host: _detour(ways, host, network) for host in groups}
        near = [host for host in groups if detours[host] <= _DETOUR]
        host = min(near, key=detours.__getitem__, default=ways)
        groups.setdefault(host, []).extend(group)
    return list(groups.values())


def _detour(
    routes: frozenset[_Route], host: frozenset[_Route], network: _Network
) -> float:
    """How far a terminal's trains start from the way of another's."""
    if {s for route in routes for s in route} <= {s for route in host for s in route}:
        return 0
    [terminal] = {route[0] for route in routes}
    detours = [
        0 if terminal in way else network.detour(terminal, way[0], way[-1])
        for way in host
        if terminal != way[-1]
    ]
    return min(detours, default=inf)


def _name(trains: Sequence[_Train]) -> str:
    """After its terminal, and where most trains from there go."""
    terminal = trains[0].route[0]
    ends = [train.route[-1] for train in trains if train.route[0] == terminal]
    return f"{terminal} – {mode(ends)} ({counted(len(trains), 'train')})"


def _places(routes: Sequence[_Route], network: _Network) -> dict[str, float]:
    """Lay each route beside the stations that earlier ones have placed."""
    terminal = routes[0][0]
    found = {terminal: 0.0}
    for route in routes:
        distances = list(zip(route, network.along(route), strict=True))
        offsets = (found[s] - distance for s, distance in distances if s in found)
        offset = next(offsets, network.between(terminal, route[0]))
        for station, distance in distances:
            found.setdefault(station, offset + distance)

    order = sorted(found, key=found.__getitem__)
    closest = (found[order[-1]] - found[order[0]]) * _CLOSEST
    steps = (max(found[b] - found[a], closest) for a, b in pairwise(order))
    heights = accumulate(steps, initial=0)
    return {name: round(height, 3) for name, height in zip(order, heights, strict=True)}
