"""The thesis's dynamic program for zones: each train serves adjacent stations.

A *boundary* is the first station of a zone, or one past the end of the line.
"""

from collections.abc import Mapping
from itertools import combinations, pairwise
from operator import add

from .problem import Problem, Schedule

# The criteria's values, in their order.
_Costs = tuple[int, ...]
# Zones from the terminus on: their costs, and then their boundaries, which break ties.
_Zoning = tuple[_Costs, tuple[int, ...]]


def best_zones(problem: Problem) -> Schedule:
    """The zone schedule that is best on the criteria, in their order."""
    boundaries = [0]
    for station, turns in enumerate(problem.can_turn):
        if turns:
            boundaries.append(station + 1)
    zone_costs = {
        (start, end): problem.costs((_zone(start, end),))
        for start, end in combinations(boundaries, 2)
    }
    # The best zoning of the stations before each boundary. A round adds a train.
    best: dict[int, _Zoning] = {0: ((0, 0), (0,))}
    for trains in range(1, problem.trains + 1):
        best = {end: _extend(best, end, zone_costs) for end in boundaries[trains:]}
    _, chosen = best[boundaries[-1]]
    return tuple(_zone(start, end) for start, end in pairwise(chosen))


def _zone(start: int, end: int) -> tuple[int, ...]:
    return tuple(range(start, end))


def _extend(
    best: Mapping[int, _Zoning], end: int, zone_costs: Mapping[tuple[int, int], _Costs]
) -> _Zoning:
    """The best way to reach the boundary `end` with one more zone."""
    options = []
    for start, (costs, boundaries) in best.items():
        if start < end:
            total = tuple(map(add, costs, zone_costs[start, end]))
            options.append((total, (*boundaries, end)))
    return min(options)
