"""Find each scenario's cheapest shipments with OR-Tools' min-cost flow, or say why there are none."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from operator import mul
from typing import Any, NamedTuple, cast

import numpy as np
from ortools.graph.python import min_cost_flow

from ..contract.model import Effort, Solution, Status
from ..shared.graph import Integers
from ..shared.recent import Recent
from .network import Network
from .parameters import Scenario
from .plan import Plan
from .problem import Problem, formulate

Closures = tuple[tuple[int, ...], ...]


class Shipments(NamedTuple):
    amounts: Integers
    unit: Fraction
    cost: Fraction  # Before cost_factor, which scales all alike.


class ShipmentSolver:
    def __init__(self, network: Network, effort: Effort) -> None:
        self._network, self._effort = network, effort
        self._found: Recent[tuple[Fraction, Closures], Shipments | None] = Recent(16)
        self._reasons: Recent[tuple[Fraction, Closures], str] = Recent(16)
        self._plans: Recent[tuple[Fraction, Closures, Fraction, bool], Plan] = Recent(
            16
        )

    def __call__(self, scenarios: Sequence[Scenario]) -> Iterator[tuple[int, Solution]]:
        return (
            (index, self._solve(scenario)) for index, scenario in enumerate(scenarios)
        )

    def _solve(self, scenario: Scenario) -> Solution:
        network, demand, price = (
            self._network,
            Fraction(scenario.demand_factor),
            Fraction(scenario.cost_factor),
        )
        closed = tuple(network.graph.closed_links(scenario.closed, directed=True))
        when_open = None
        if closed and (found := self._shipments(demand, ())):
            when_open = self._plan(found, demand, (), price, None)
            # Closing links that the optimum does not use changes nothing.
            closed = (
                closed if found.amounts[~network.graph.open_links(closed)].any() else ()
            )
        if (found := self._shipments(demand, closed)) is None:
            reason = self._reasons.fetch(
                (demand, closed), lambda: self._explain(demand, closed)
            )
            return Solution(Status.INFEASIBLE, message=reason)
        return Solution(
            Status.OPTIMAL,
            self._plan(found, demand, closed, price, when_open),
            float(found.cost * price),
        )

    def _plan(
        self,
        found: Shipments,
        demand: Fraction,
        closed: Closures,
        price: Fraction,
        when_open: Plan | None,
    ) -> Plan:
        """Scenarios with one plan get one object, which is then written out and checked as `when_open` only once."""
        key = demand, closed, price, when_open is None
        return self._plans.fetch(
            key,
            lambda: Plan(self._network, found.amounts, found.unit, price, when_open),
        )

    def _problem(self, demand: Fraction, closed: Closures) -> Problem:
        return formulate(self._network, demand, self._network.graph.open_links(closed))

    def _shipments(self, demand: Fraction, closed: Closures) -> Shipments | None:
        def find() -> Shipments | None:
            self._effort.calls += 1
            if (flows := _cheapest(problem := self._problem(demand, closed))) is None:
                return None
            amounts, used = np.zeros_like(self._network.costs), flows > 0
            amounts[problem.links] = flows
            cost = sum(
                map(mul, flows[used].tolist(), problem.costs[used].tolist())
            )  # It may pass 64 bits.
            return Shipments(
                amounts, problem.unit, cost * problem.unit * self._network.cost_step
            )

        return self._found.fetch((demand, closed), find)

    def _explain(self, demand: Fraction, closed: Closures) -> str:
        from .shortage import why_infeasible  # It needs SciPy, which is slow to import.

        return why_infeasible(
            self._network, self._problem(demand, closed), self._effort
        )


def _cheapest(problem: Problem) -> Integers | None:
    """Lower bounds are shipped beforehand, and surplus goes at no cost to one more node."""
    if (surplus := int(problem.supplies.sum())) < 0:
        return None
    count, sources = len(problem.supplies), np.flatnonzero(problem.supplies > 0)
    solver = cast("Any", min_cost_flow.SimpleMinCostFlow())
    ends = problem.tails.astype(np.int32), problem.heads.astype(np.int32)
    arcs = solver.add_arcs_with_capacity_and_unit_cost(
        *ends, problem.upper - problem.lower, problem.costs
    )
    if surplus:
        ends = sources.astype(np.int32), np.full(len(sources), count, dtype=np.int32)
        solver.add_arcs_with_capacity_and_unit_cost(
            *ends, problem.supplies[sources], np.zeros_like(sources)
        )
    balances = np.append(problem.supplies - problem.forced_out, -surplus)
    solver.set_nodes_supplies(np.arange(count + 1, dtype=np.int32), balances)
    if (status := solver.solve()) == solver.INFEASIBLE:
        return None
    if status != solver.OPTIMAL:
        raise RuntimeError(f"OR-Tools' min-cost flow ended with {status.name}")
    return problem.lower + solver.flows(arcs) if len(problem.links) else problem.lower
