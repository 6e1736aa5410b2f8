"""Improve a plan for robustness by moving a few trains at a time. This proves nothing.

The linear program says little about pairs, so CP-SAT alone finds poor plans at a large station.
"""

from math import exp, inf
from random import Random
from time import monotonic

from ..model.conflict_graph import Graph
from ..problem import Routes, members

_TRIES_A_ROUTE = 40
_MOST_DISPLACED = 2
_HOTTEST, _COLDEST = 1.5, 0.15  # In pairs.


def with_fewer_pairs(
    graph: Graph, routes: Routes, plan: Routes, deadline: float
) -> Routes:
    """Simulated annealing, with a fixed seed. It takes at most half of the time that is left."""
    chance, options = Random(0), members(routes)
    best, pairs, fewest = plan, 0, 0
    tries, stop = _TRIES_A_ROUTE * len(options), (monotonic() + deadline) / 2
    for number in range(tries):
        if monotonic() > stop:
            break
        if moved := _move(graph, routes, plan, chance.choice(options)):
            other, more = moved
            if more <= 0 or chance.random() < exp(
                -more / (_HOTTEST * (_COLDEST / _HOTTEST) ** (number / tries))
            ):
                plan, pairs = other, pairs + more
                if pairs < fewest:
                    best, fewest = plan, pairs
    return best


def _move(
    graph: Graph, routes: Routes, plan: Routes, route: int
) -> tuple[Routes, int] | None:
    """Take a route, and reroute the trains in its way. Gives the new plan, and how many more pairs it has."""
    problem, neighbours, sharers = (
        graph.problem,
        graph.neighbours,
        graph.problem.sharers,
    )
    if (
        plan >> route & 1
        or (dropped := plan & neighbours[route]).bit_count() > 1 + _MOST_DISPLACED
    ):
        return None
    more, leaving = 0, members(dropped)
    for old in leaving:
        plan ^= 1 << old
        more -= (sharers[old] & plan).bit_count()
    more += (sharers[route] & plan).bit_count()
    plan |= 1 << route
    for old in leaving:
        if (train := problem.train_of[old]) != problem.train_of[route]:
            free = [
                new
                for new in members(problem.trains[train] & routes)
                if not neighbours[new] & plan
            ]
            if not free:
                return None
            pairs, new = min(((sharers[new] & plan).bit_count(), new) for new in free)
            plan, more = plan | 1 << new, more + pairs
    return plan, more


def with_better_ties(graph: Graph, plan: Routes, deadline: float) -> Routes:
    """Move single trains while that spares a pair, or else widens the smallest gap, or else adds weight."""
    problem, before = graph.problem, 0

    def rank(plan: Routes) -> tuple[int, float, int]:
        gap = problem.smallest_gap(plan)
        return (
            problem.sharing_pairs(plan),
            -inf if gap is None else -gap,
            problem.loss(plan),
        )

    best = rank(plan)
    while plan != before:
        before = plan
        for route in members(graph.among):
            if monotonic() > deadline:
                return plan
            if (graph.neighbours[route] & plan).bit_count() == 1 and (
                moved := _move(graph, 0, plan, route)
            ):
                other, more = moved
                if more <= 0 and (ranked := rank(other)) < best:
                    plan, best = other, ranked
    return plan
