"""The thesis's dynamic program for zone schedules, in which each train serves adjacent stations."""

from operator import add

from .problem import Problem, Schedule


def best_zones(problem: Problem) -> Schedule:
    bounds = [
        0,
        *(station + 1 for station, turns in enumerate(problem.can_turn) if turns),
    ]
    zone_costs = {
        (a, b): problem.costs((tuple(range(a, b)),))
        for a in bounds
        for b in bounds
        if a < b
    }
    # For the stations before each bound: the least costs with so many trains, and the bounds that give them.
    best: dict[int, tuple[tuple[int, ...], tuple[int, ...]]] = {0: ((0, 0), (0,))}
    for trains in range(1, problem.trains + 1):
        best = {
            end: min(
                (tuple(map(add, costs, zone_costs[start, end])), (*chosen, end))
                for start, (costs, chosen) in best.items()
                if start < end
            )
            for end in bounds[trains:]
        }
    chosen = best[bounds[-1]][1]
    return tuple(
        tuple(range(chosen[index], chosen[index + 1]))
        for index in range(problem.trains)
    )
