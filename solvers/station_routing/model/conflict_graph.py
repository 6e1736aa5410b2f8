"""The conflict graph: a node for each route, and an edge between two that cannot both be taken."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import reduce
from operator import and_
from time import monotonic

from ..problem import Problem, Routes, last, members, union

# At one instant, a section is released first, so that it may be reserved again at once.
_RELEASE, _PASS, _RESERVE = range(3)


class Graph:
    """Among the routes `among`, for trains that must be `gap` seconds apart."""

    def __init__(self, problem: Problem, among: Routes, gap: int) -> None:
        self.problem, self.among = problem, among
        self._groups: set[Routes] = set()
        holders = (
            problem.holders
            if among == problem.everything
            else [routes & among for routes in problem.holders]
        )
        near = [0] * len(holders)
        for on_section in problem.spells_on.values():
            for spells in _held_at_once(
                problem, filter(holders.__getitem__, on_section), gap
            ):
                if len(spells) == 1:
                    continue
                self._groups.add(group := union(map(holders.__getitem__, spells)))
                for spell in spells:
                    near[spell] |= group
        # A route conflicts with its train's other routes, and counts as its own neighbour.
        self.neighbours = {
            route: union(map(near.__getitem__, problem.spells_of[route]))
            | problem.trains[problem.train_of[route]]
            for route in members(among)
        }

    def viable(self, routes: Routes) -> Routes | None:
        """Drop each route that leaves some other train none. None if a train loses all of its routes."""
        waiting = trains = [train for train in self.problem.trains if train & routes]
        while waiting:
            before = routes
            for train in waiting:
                if not routes & train:
                    return None
                blocked = routes & ~train
                for route in members(routes & train):
                    if not (blocked := blocked & self.neighbours[route]):
                        break
                routes &= ~blocked
            waiting = [train for train in trains if train & (before ^ routes)]
        return routes

    def undominated(self, routes: Routes) -> Routes:
        """Drop each route that can always give way to a heavier one of its train. No heaviest plan has it."""
        losses, before = self.problem.losses, 0
        while routes != before:
            before = routes
            for train in self.problem.trains:
                kept: list[tuple[int, Routes]] = []
                for route in sorted(members(train & routes), key=losses.__getitem__):
                    near = self.neighbours[route] & routes & ~train
                    for loss, others in kept:
                        if others & near == others and loss < losses[route]:
                            routes ^= 1 << route
                            break
                    else:
                        kept.append((losses[route], near))
        return routes

    def greedy_plan(self, routes: Routes, deadline: float) -> Routes | None:
        """The train with the fewest routes left takes its heaviest. None proves nothing."""
        problem, plan = self.problem, 0
        left = Counter(map(problem.train_of.__getitem__, members(routes)))
        while left:
            train = min(left, key=left.__getitem__)
            if not left[train] or monotonic() > deadline:
                return None
            route = min(
                members(problem.trains[train] & routes), key=problem.losses.__getitem__
            )
            plan |= 1 << route
            left.subtract(
                map(
                    problem.train_of.__getitem__,
                    members(routes & self.neighbours[route]),
                )
            )
            del left[train]
            routes &= ~self.neighbours[route]
        return plan

    def maximal_cliques(self, routes: Routes, deadline: float) -> list[Routes]:
        """Enough of them to cover every edge between trains. Each grows from routes that hold a section at once."""
        cliques: list[Routes] = []
        around: dict[int, list[Routes]] = defaultdict(list)
        trains, train_of = self.problem.trains, self.problem.train_of
        groups = {group & routes for group in self._groups} - {0}
        for clique in sorted(groups, key=lambda group: (-group.bit_count(), group)):
            train = train_of[last(clique)]
            if clique & trains[train] == clique or clique in map(
                clique.__and__, around[train]
            ):
                continue
            if monotonic() > deadline:
                raise TimeoutError
            common = reduce(
                and_, map(self.neighbours.__getitem__, members(clique)), routes ^ clique
            )
            while common:
                route = last(common)
                clique |= 1 << route
                common &= self.neighbours[route] ^ (1 << route)
            cliques.append(clique)
            rest = clique
            while rest:
                around[train := train_of[last(rest)]].append(clique)
                rest ^= rest & trains[train]
        return cliques


def _held_at_once(
    problem: Problem, spells: Iterable[int], gap: int
) -> Iterator[list[int]]:
    """The largest sets of one section's spells that overlap, once each is made longer by the gap."""
    period, events = problem.period, []
    for spell in spells:
        start, end, _ = problem.spells[spell]
        end += gap
        if start == end:
            events.append((start, _PASS, spell))
            continue
        events += (start, _RESERVE, spell), (end, _RELEASE, spell)
        if period is not None and end > period:
            # What runs past the end of the period is there at its start too.
            events += (start - period, _RESERVE, spell), (end - period, _RELEASE, spell)
    holding: list[int] = []
    has_grown = False
    for _, event, spell in sorted(events):
        if event == _PASS:
            yield [*holding, spell]
        elif event == _RESERVE:
            holding.append(spell)
            has_grown = True
        else:
            if has_grown:
                yield holding.copy()
            holding.remove(spell)
            has_grown = False
