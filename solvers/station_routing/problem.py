"""A scenario as a choice among numbered routes. A set of routes is an integer, with a bit for each."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from itertools import chain, combinations_with_replacement, count
from operator import or_

import numpy as np

from .parameters import Scenario
from .station import Occupation, Route, Station

Routes = int


def members(routes: Routes) -> list[int]:
    octets = np.frombuffer(
        routes.to_bytes((routes.bit_length() + 7) // 8, "little"), np.uint8
    )
    return np.unpackbits(octets, bitorder="little").view(bool).nonzero()[0].tolist()


def last(routes: Routes) -> int:
    return routes.bit_length() - 1


def union(sets: Iterable[Routes]) -> Routes:
    return reduce(or_, sets, 0)


@dataclass(frozen=True, eq=False)
class Problem:
    """It has only the routes that can be used. Trains are in order of time."""

    period: int | None
    buffer: int
    routes: Sequence[Route]
    trains: Sequence[Routes]
    train_of: Sequence[int]
    spells: Sequence[
        Occupation
    ]  # Each train's distinct ones. They start within the period, if there is one.
    spells_of: Sequence[Sequence[int]]  # Each route's, by number.
    # What each route gives up against its train's heaviest, in steps. CP-SAT minimises the sum.
    losses: Sequence[int]
    step: Fraction
    heaviest: Fraction

    @property
    def everything(self) -> Routes:
        return (1 << len(self.routes)) - 1

    @cached_property
    def holders(self) -> list[Routes]:
        """Of each spell. A train's routes often hold a section at the same time, so they are handled together."""
        holders = [0] * len(self.spells)
        for number, spells in enumerate(self.spells_of):
            route = 1 << number
            for spell in spells:
                holders[spell] |= route
        return holders

    @cached_property
    def spells_on(self) -> dict[str, list[int]]:
        on: dict[str, list[int]] = defaultdict(list)
        for number, spell in enumerate(self.spells):
            on[spell.section].append(number)
        return on

    @cached_property
    def users(self) -> dict[str, Routes]:
        return {
            section: union(self.holders[spell] for spell in on)
            for section, on in self.spells_on.items()
        }

    @cached_property
    def sharers(self) -> list[Routes]:
        """For each route, the routes of other trains that share a section with it."""
        return [
            union(self.users[held.section] for held in self.held_by(route))
            & ~self.trains[train]
            for route, train in enumerate(self.train_of)
        ]

    def held_by(self, route: int) -> Iterator[Occupation]:
        return map(self.spells.__getitem__, self.spells_of[route])

    def loss(self, plan: Routes) -> int:
        return sum(self.losses[route] for route in members(plan))

    def sharing_pairs(self, plan: Routes) -> int:
        return (
            sum((self.sharers[route] & plan).bit_count() for route in members(plan))
            // 2
        )

    def smallest_gap(self, plan: Routes) -> int | None:
        on: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
        for route in members(plan):
            for start, end, section in self.held_by(route):
                on[section] += [
                    (start + shift, end + shift, route)
                    for shift in {0, self.period or 0}
                ]
        return min(
            (gap for spells in on.values() for gap in _gaps(sorted(spells))),
            default=None,
        )

    @cached_property
    def unreachable_gap(self) -> int:
        """Only trains that share no section are this far apart."""
        if self.period is not None:
            return self.period // 2 + 1
        times = [time for spell in self.spells for time in (spell.start, spell.end)]
        return max(times, default=0) - min(times, default=0) + 1


def _gaps(spells: Sequence[tuple[int, int, int]]) -> Iterator[int]:
    holder, released = spells[0][2], spells[0][1]
    for start, end, route in spells:
        if route != holder:
            yield start - released
        holder, released = route, max(released, end)


def usable_runs(
    station: Station, scenario: Scenario
) -> dict[str, dict[Route, Sequence[Occupation]]]:
    """Each train's routes that are open and keep clear of their own next run, with their occupations."""
    closed = closed_in(station, scenario)
    trains: dict[str, dict[Route, Sequence[Occupation]]] = {
        train: {} for train in station.trains
    }
    for route in station.routes:
        run = route.one_run(scenario.period)
        if not (
            closed and any(held.section in closed for held in run)
        ) and not _meets_itself(route, run, scenario):
            trains[route.train][route] = run
    return trains


def closed_in(station: Station, scenario: Scenario) -> set[str]:
    names = {name.casefold() for name in scenario.closed_sections}
    return {section for section in station.sections if section.casefold() in names}


def _meets_itself(route: Route, run: Sequence[Occupation], scenario: Scenario) -> bool:
    period, buffer = scenario.period, scenario.buffer_seconds
    if period is None or (
        route.seconds is not None and 2 * (route.seconds + buffer) <= period
    ):
        return False
    on: dict[str, list[Occupation]] = defaultdict(list)
    for held in run:
        on[held.section].append(held)
    for one, other in (
        pair for held in on.values() for pair in combinations_with_replacement(held, 2)
    ):
        # They clash if the other is moved by a number of periods strictly between these two.
        low, high = one.start - other.end - buffer, one.end + buffer - other.start
        if any(range(low // period + 1, -(-high // period))):
            return True
    return False


def make_problem(
    station: Station,
    trains: Iterable[dict[Route, Sequence[Occupation]]],
    scenario: Scenario,
) -> Problem:
    """Each train must have a route."""
    period = scenario.period

    def folded(held: Occupation) -> Occupation:
        earlier = held.start // period * period if period else 0
        return (
            Occupation(held.start - earlier, held.end - earlier, held.section)
            if earlier
            else held
        )

    ordered = sorted(
        trains,
        key=lambda runs: next(
            (folded(run[0]).start for run in runs.values() if run), 0
        ),
    )
    sets, train_of, spells, spells_of, losses, heaviest = [], [], [], [], [], 0
    for train, runs in enumerate(ordered):
        weights = [station.steps_in[route.weight] for route in runs]
        sets.append(((1 << len(runs)) - 1) << len(losses))
        heaviest += (best := max(weights))
        losses += [best - weight for weight in weights]
        train_of += [train] * len(runs)
        # Trains do not share a spell: two may pass one section at the same instant if they take no time.
        numbers = dict(
            zip(
                dict.fromkeys(chain.from_iterable(runs.values())),
                count(len(spells)),
                strict=False,
            )
        )
        spells += map(folded, numbers)
        spells_of += [tuple(map(numbers.__getitem__, run)) for run in runs.values()]
    routes, buffer, step = (
        [route for runs in ordered for route in runs],
        scenario.buffer_seconds,
        station.weight_step,
    )
    return Problem(
        period,
        buffer,
        routes,
        sets,
        train_of,
        spells,
        spells_of,
        losses,
        step,
        heaviest * step,
    )
