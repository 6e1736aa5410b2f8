"""A scenario as a choice among numbered routes. A set of routes is an integer, with a bit for each."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations_with_replacement

from ..values import in_whole_numbers
from .parameters import Scenario
from .station import Occupation, Route, Station

Routes = int
Spell = tuple[int, int]  # A start, within the period if there is one, and an end.


def members(routes: Routes) -> Iterator[int]:
    digits = f"{routes:b}"[::-1]
    number = digits.find("1")
    while number >= 0:
        yield number
        number = digits.find("1", number + 1)


def union(sets: Iterable[Routes]) -> Routes:
    routes = 0
    for more in sets:
        routes |= more
    return routes


@dataclass(frozen=True, eq=False)
class Problem:
    """It has only the routes that can be used. Trains are in order of time."""

    period: int | None
    buffer: int
    routes: Sequence[Route]
    trains: Sequence[Routes]
    train_of: Sequence[int]
    spells: Sequence[Sequence[tuple[str, Spell]]]  # Of each route.
    # What each route gives up against its train's heaviest, in steps. CP-SAT minimises the sum.
    losses: Sequence[int]
    step: Fraction
    heaviest: Fraction

    @property
    def everything(self) -> Routes:
        return (1 << len(self.routes)) - 1

    @cached_property
    def holders(self) -> dict[str, dict[Spell, Routes]]:
        """A train's routes often hold a section at the same time, so they are handled together."""
        holders: dict[str, dict[Spell, Routes]] = defaultdict(lambda: defaultdict(int))
        for number, spells in enumerate(self.spells):
            route = 1 << number
            for section, spell in spells:
                holders[section][spell] |= route
        return holders

    @cached_property
    def users(self) -> dict[str, Routes]:
        return {section: union(spells.values()) for section, spells in self.holders.items()}

    @cached_property
    def sharers(self) -> list[Routes]:
        """For each route, the routes of other trains that share a section with it."""
        return [
            union(self.users[section] for section, _ in spells) & ~self.trains[train]
            for spells, train in zip(self.spells, self.train_of, strict=True)
        ]

    def loss(self, plan: Routes) -> int:
        return sum(self.losses[route] for route in members(plan))

    def sharing_pairs(self, plan: Routes) -> int:
        return sum((self.sharers[route] & plan).bit_count() for route in members(plan)) // 2

    def smallest_gap(self, plan: Routes) -> int | None:
        on: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
        for route in members(plan):
            for section, (start, end) in self.spells[route]:
                on[section] += [(start + shift, end + shift, route) for shift in {0, self.period or 0}]
        return min((gap for spells in on.values() for gap in _gaps(sorted(spells))), default=None)

    @cached_property
    def unreachable_gap(self) -> int:
        """Only trains that share no section are this far apart."""
        if self.period is not None:
            return self.period // 2 + 1
        times = [time for spells in self.holders.values() for spell in spells for time in spell]
        return max(times, default=0) - min(times, default=0) + 1


def _gaps(spells: Sequence[tuple[int, int, int]]) -> Iterator[int]:
    holder, released = spells[0][2], spells[0][1]
    for start, end, route in spells:
        if route != holder:
            yield start - released
        holder, released = route, max(released, end)


def usable_runs(station: Station, scenario: Scenario) -> dict[str, dict[Route, Sequence[Occupation]]]:
    """Each train's routes that are open and keep clear of their own next run, with their occupations."""
    closed = closed_in(station, scenario)
    trains: dict[str, dict[Route, Sequence[Occupation]]] = {train: {} for train in station.trains}
    for route in station.routes:
        run = route.one_run(scenario.period)
        if closed.isdisjoint(held.section for held in run) and not _meets_itself(run, scenario):
            trains[route.train][route] = run
    return trains


def closed_in(station: Station, scenario: Scenario) -> set[str]:
    names = {name.casefold() for name in scenario.closed_sections}
    return {section for section in station.sections if section.casefold() in names}


def _meets_itself(run: Sequence[Occupation], scenario: Scenario) -> bool:
    period, buffer = scenario.period, scenario.buffer_seconds
    if period is None or not run or max(held.end for held in run) + buffer <= run[0].start + period:
        return False
    on: dict[str, list[Occupation]] = defaultdict(list)
    for held in run:
        on[held.section].append(held)
    for one, other in (pair for held in on.values() for pair in combinations_with_replacement(held, 2)):
        # They clash if the other is moved by a number of periods strictly between these two.
        low, high = one.start - other.end - buffer, one.end + buffer - other.start
        if any(range(low // period + 1, -(-high // period))):
            return True
    return False


def make_problem(trains: Iterable[dict[Route, Sequence[Occupation]]], scenario: Scenario) -> Problem:
    """Each train must have a route."""
    period = scenario.period

    def folded(held: Occupation) -> Spell:
        start = held.start if period is None else held.start % period
        return start, start + held.end - held.start

    ordered = sorted(trains, key=lambda runs: min((folded(run[0]) for run in runs.values() if run), default=(0, 0)))
    routes = [route for runs in ordered for route in runs]
    weights, step = in_whole_numbers(route.weight for route in routes)
    sets, train_of, losses, heaviest = [], [], [], 0
    for train, runs in enumerate(ordered):
        own = weights[len(losses) : len(losses) + len(runs)]
        sets.append(((1 << len(runs)) - 1) << len(losses))
        heaviest += (best := max(own))
        losses += [best - weight for weight in own]
        train_of += [train] * len(runs)
    spells = [[(held.section, folded(held)) for held in run] for runs in ordered for run in runs.values()]
    return Problem(period, scenario.buffer_seconds, routes, sets, train_of, spells, losses, step, heaviest * step)
