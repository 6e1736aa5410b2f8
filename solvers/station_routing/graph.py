"""The conflict graph: a node for each route, and an edge between two that cannot both be taken."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from time import monotonic

from .problem import Problem, Routes, Spell, members, union

# At one instant, a section is released first, so that it may be reserved again at once.
_RELEASE, _PASS, _RESERVE = range(3)


class Graph:
    """Among the routes `among`, for trains that must be `gap` seconds apart."""

    def __init__(self, problem: Problem, among: Routes, gap: int) -> None:
        self.problem, self.among = problem, among
        self._groups: set[Routes] = set()
        near: dict[tuple[str, Spell], Routes] = defaultdict(int)
        for section, holders in problem.holders.items():
            held = {spell: routes & among for spell, routes in holders.items() if routes & among}
            for spells in _held_at_once(held, gap, problem.period):
                self._groups.add(group := union(held[spell] for spell in spells))
                for spell in spells:
                    near[section, spell] |= group
        # A route conflicts with its train's other routes, and counts as its own neighbour.
        self.neighbours = {
            route: union(near[spell] for spell in problem.spells[route]) | problem.trains[problem.train_of[route]]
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

    def greedy_plan(self, routes: Routes) -> Routes | None:
        """The train with the fewest routes left takes its heaviest. None proves nothing."""
        waiting, plan = [train for train in self.problem.trains if train & routes], 0
        while waiting:
            waiting.remove(train := min(waiting, key=lambda train: (train & routes).bit_count()))
            if not train & routes:
                return None
            route = min(members(train & routes), key=self.problem.losses.__getitem__)
            plan |= 1 << route
            routes &= ~self.neighbours[route]
        return plan

    def maximal_cliques(self, routes: Routes, deadline: float) -> list[Routes]:
        """Enough of them to cover every edge between trains. Each grows from routes that hold a section at once."""
        cliques: list[Routes] = []
        around: dict[int, list[Routes]] = defaultdict(list)
        train_of = self.problem.train_of
        groups = {group & routes for group in self._groups} - {0}
        for clique in sorted(groups, key=lambda group: (-group.bit_count(), group)):
            first, last = train_of[(clique & -clique).bit_length() - 1], train_of[clique.bit_length() - 1]
            if first == last or any(clique & other == clique for other in around[first]):
                continue
            if monotonic() > deadline:
                raise TimeoutError
            common = routes & ~clique
            for route in members(clique):
                common &= self.neighbours[route]
            while common:
                route = common.bit_length() - 1
                clique |= 1 << route
                common &= self.neighbours[route] ^ (1 << route)
            cliques.append(clique)
            for train in {train_of[route] for route in members(clique)}:
                around[train].append(clique)
        return cliques


def _held_at_once(held: Mapping[Spell, Routes], gap: int, period: int | None) -> Iterator[list[Spell]]:
    """The largest sets of one section's spells that overlap, once each is made longer by the gap."""
    events = []
    for spell in held:
        start, end = spell[0], spell[1] + gap
        if start == end:
            events.append((start, _PASS, 0, spell))
            continue
        # What runs past the end of the period is there at its start too.
        for shift in (0, period) if period is not None and end > period else (0,):
            events += [(start - shift, _RESERVE, shift, spell), (end - shift, _RELEASE, shift, spell)]
    holding: dict[tuple[int, Spell], Spell] = {}
    has_grown = False
    for _, event, shift, spell in sorted(events):
        if event == _PASS:
            yield [*holding.values(), spell]
        elif event == _RESERVE:
            holding[shift, spell], has_grown = spell, True
        else:
            if has_grown:
                yield list(holding.values())
            del holding[shift, spell]
            has_grown = False
