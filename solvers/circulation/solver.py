"""From scenarios to solutions: group them by problem, and solve each problem once for all its prices."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import ceil
from operator import mul

from ..contract.model import Effort, Solution, Status
from ..shared.recent import Recent
from .explain.infeasibility import (
    why_links_cannot_turn,
    why_no_plan,
    why_stages_cannot_run,
    why_stations_cannot_balance,
)
from .inputs.timetable import Timetable
from .model.compositions import Needs
from .model.network import build_network
from .model.problem import Candidate, Problem, whole_weights
from .parameters import Criterion, Scenario
from .plan.tables import Plan
from .plan.writing import write_out
from .search.break_points import Line, lines_through
from .search.family import AnyFamily, Family, Result
from .search.objective import criteria_of, prices_of, rates


class PriceList:
    """Scenarios with one objective that differ only in prices. The same list recurs for each problem."""

    def __init__(self, scenarios: Sequence[Scenario], family: AnyFamily) -> None:
        step = family.network.km_step
        prices = [prices_of(scenario, step) for scenario in scenarios]
        self.lines: list[Line] = lines_through(prices)
        self.rates = [
            rates(scenarios[0].objective[0], family.carriages, price, step)
            for price in prices
        ]
        self.float_rates = [tuple(map(float, row)) for row in self.rates]


class CirculationSolver:
    def __init__(self, timetable: Timetable, effort: Effort) -> None:
        self._timetable, self._effort = timetable, effort
        self._families: Recent[object, Family] = Recent(4)
        self._shunting: Recent[object, AnyFamily] = Recent(4)
        self._price_lists: Recent[object, PriceList] = Recent(16)
        self._plans: Recent[object, Plan] = Recent(512)

    def __call__(self, scenarios: Sequence[Scenario]) -> Iterator[tuple[int, Solution]]:
        alike: dict[object, list[int]] = defaultdict(list)
        for index, scenario in enumerate(scenarios):
            alike[scenario.operation].append(index)
        for indices in sorted(
            alike.values(), key=lambda group: _tight_first(scenarios[group[0]])
        ):
            for member, solution in self._solve_alike(
                [scenarios[index] for index in indices]
            ):
                yield indices[member], solution

    def _solve_alike(
        self, scenarios: Sequence[Scenario]
    ) -> Iterator[tuple[int, Solution]]:
        first, timetable = scenarios[0], self._timetable
        names = first.types_in_use
        problem = Problem(
            Needs(timetable, first),
            [first.unit_types[name].available for name in names],
        )
        reason = why_stages_cannot_run(timetable, problem, names)
        reason = reason or why_links_cannot_turn(timetable, first)
        if reason is None and first.periodic:
            reason = why_stations_cannot_balance(timetable, problem, names)
        if reason is not None:
            yield from (
                (index, Solution(Status.INFEASIBLE, message=reason))
                for index in range(len(scenarios))
            )
            return

        by_objective: dict[tuple[Criterion, ...], list[int]] = defaultdict(list)
        for index, scenario in enumerate(scenarios):
            by_objective[scenario.objective].append(index)
        for indices in by_objective.values():
            family = self._family(scenarios[indices[0]], problem)
            for member, solution in self._solve_prices(
                [scenarios[i] for i in indices], family, problem
            ):
                yield indices[member], solution

    def _family(self, scenario: Scenario, problem: Problem) -> AnyFamily:
        timetable, effort, sizes = (
            self._timetable,
            self._effort,
            problem.needs.carriages,
        )
        # The time to uncouple changes the network only through the empty trips.
        shape = (
            scenario.turn_minutes,
            scenario.periodic,
            ceil(60 * scenario.coupling_minutes) * bool(timetable.empty_runs),
        )
        free = self._families.fetch(
            (shape, sizes),
            lambda: Family(build_network(timetable, *shape), sizes, effort),
        )
        if scenario.is_free and "couplings" not in scenario.objective:
            return free
        from .shunting.family import (
            ShuntingFamily,  # CP-SAT is slow to import, and many sweeps never need it.
        )

        return self._shunting.fetch(
            (scenario.shunting, sizes),
            lambda: ShuntingFamily(free, timetable, scenario, effort),
        )

    def _solve_prices(
        self, scenarios: Sequence[Scenario], family: AnyFamily, problem: Problem
    ) -> Iterator[tuple[int, Solution]]:
        first, sizes = scenarios[0], problem.needs.carriages
        objective, names = first.objective, first.types_in_use
        costs = tuple(
            (
                s.cost_ratio,
                s.km_cost,
                *[(name, unit.cost) for name, unit in s.unit_types.items()],
            )
            for s in scenarios
        )
        key = objective, names, sizes, costs, family.network.km_step
        prices = self._price_lists.fetch(key, lambda: PriceList(scenarios, family))
        previous, plan, message = None, None, None
        for line in prices.lines:
            for member, result in line.solve(
                lambda at: family.minimise(
                    problem, criteria_of(objective, sizes, at), problem.caps
                )
            ):
                if result is not previous:
                    previous, plan, message = result, None, None
                    if result.best is not None:
                        plan = self._plan(family, first, result.best)
                    if result.status == Status.INFEASIBLE:
                        message = why_no_plan(self._timetable, family, problem, first)
                if result.status == Status.INFEASIBLE:
                    yield member, Solution(result.status, message=message)
                elif objective[0] == "couplings":
                    is_met = (
                        result.best is not None
                        and result.best.couplings == result.bound
                    )
                    yield (
                        member,
                        Solution(
                            result.status,
                            plan,
                            result.bound,
                            _why_unproved(result, is_met),
                        ),
                    )
                elif result.status == Status.OPTIMAL and result.best is not None:
                    bound = sum(
                        map(mul, prices.float_rates[member], result.best.outcome)
                    )
                    yield member, Solution(result.status, plan, bound)
                else:
                    yield member, _unproved(result, plan, prices.rates[member])

    def _plan(self, family: AnyFamily, scenario: Scenario, best: Candidate) -> Plan:
        key = best, scenario.types_in_use, scenario.shunting
        return self._plans.fetch(
            key, lambda: write_out(self._timetable, family.network, scenario, best)
        )


def _unproved(
    result: Result, plan: Plan | None, first_rates: Sequence[Fraction]
) -> Solution:
    weights, step = whole_weights(first_rates)
    bound = result.bound * step if any(weights) else 0
    is_met = result.best is not None and bound == sum(
        map(mul, first_rates, result.best.outcome)
    )
    return Solution(
        result.status,
        plan,
        float(bound) if bound or plan else None,
        _why_unproved(result, is_met),
    )


def _why_unproved(result: Result, first_is_proved: bool) -> str | None:
    if result.best is None:
        return "No plan was found within the time limit."
    if not first_is_proved:
        return "The time limit or the gap was reached before this plan was proved best."
    later = "The first criterion is proved. The time limit or the gap was reached on a later one."
    return None if result.status == Status.OPTIMAL else later


def _tight_first(scenario: Scenario) -> tuple[object, ...]:
    """Keep families together, and start with tight scenarios, whose plans fit the looser ones."""
    types = [scenario.unit_types[name] for name in scenario.types_in_use]
    family = scenario.shunting, [unit.carriages for unit in types]
    seats = [sum(unit.seats.values()) for unit in types]
    return family, -scenario.demand_factor, seats, scenario.max_carriages or 0
