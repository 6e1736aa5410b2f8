"""Add up a plan's shipments, and apply Tolstoi's test. No solver, and no code of the formulation."""

from collections.abc import Iterator
from fractions import Fraction
from operator import mul

import numpy as np

from ..contract.errors import BrokenPlanError, listing
from ..contract.model import Figures, Improvement, Metric
from ..contract.values import plain_number
from ..shared.amounts import written
from ..shared.graph import totals
from ..shared.recent import Recent
from .cycles import negative_cycle
from .network import Network
from .parameters import Scenario
from .plan import Plan

METRICS = (
    Metric("cost", "number", "The sum of amount × cost over all links.", headline=True),
    Metric(
        "extra_cost",
        "number",
        "How much more that is than with no link closed. NULL if no plan fits then.",
    ),
)
_NO_LIMIT = np.iinfo(np.int64).max


class Checker:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._open_costs: Recent[tuple[Scenario, Plan], Fraction] = Recent(16)

    def __call__(self, scenario: Scenario, plan: Plan) -> Figures:
        cost, extra = self._least_cost(scenario, plan), None if scenario.closed else 0
        if scenario.closed and plan.when_open:
            key = scenario.model_copy(update={"closed": ()}), plan.when_open
            extra = plain_number(
                cost - self._open_costs.fetch(key, lambda: self._least_cost(*key))
            )
        return Figures(
            plain_number(cost), {"cost": plain_number(cost), "extra_cost": extra}
        )

    def _least_cost(self, scenario: Scenario, plan: Plan) -> Fraction:
        cost, improvement = _audit(self._network, scenario, plan)
        if improvement:
            raise BrokenPlanError(
                [f"it is not the cheapest. {improvement.summary.removesuffix('.')}"],
                _figures(cost),
            )
        return cost


def review(
    network: Network, scenario: Scenario, plan: Plan
) -> tuple[Figures, Improvement | None]:
    """For a planner's own plan, which may be valid and yet not the cheapest."""
    cost, improvement = _audit(network, scenario, plan)
    return _figures(cost), improvement


def _audit(
    network: Network, scenario: Scenario, plan: Plan
) -> tuple[Fraction, Improvement | None]:
    """A valid plan is the cheapest if and only if nothing improves it."""
    ledger = _Ledger(network, scenario, plan)
    if faults := [*ledger.link_faults(), *ledger.place_faults()]:
        raise BrokenPlanError(faults, _figures(ledger.cost()))
    return ledger.cost(), ledger.improvement() if scenario.cost_factor else None


def _figures(cost: Fraction) -> Figures:
    return Figures(plain_number(cost), {"cost": plain_number(cost)})


class _Ledger:
    """The scenario and the plan, both in the plan's unit."""

    def __init__(self, network: Network, scenario: Scenario, plan: Plan) -> None:
        graph, count = network.graph, len(network.supplies)
        scale = network.step / plan.unit
        demand_scale = scale * Fraction(scenario.demand_factor)
        if (
            scale.denominator != 1
            or demand_scale.denominator != 1
            or len(plan.amounts) != len(graph.tails)
        ):
            raise BrokenPlanError(["it was made for other amounts"])
        self._network, self._amounts, self._unit = network, plan.amounts, plan.unit
        self._price = network.cost_step * Fraction(scenario.cost_factor)
        self._is_open = graph.open_links(
            graph.closed_links(scenario.closed, directed=True)
        )
        self._lower = network.lower * int(scale) * self._is_open
        self._upper = (
            np.where(network.unlimited, _NO_LIMIT, network.capacities * int(scale))
            * self._is_open
        )
        self._supplies = network.supplies.clip(0) * int(scale)
        self._demands = (-network.supplies).clip(0) * int(demand_scale)
        self._sent = totals(graph.tails, plan.amounts, count) - totals(
            network.heads, plan.amounts, count
        )

    def cost(self) -> Fraction:
        used = np.flatnonzero(self._amounts)
        steps = sum(
            map(mul, self._amounts[used].tolist(), self._network.costs[used].tolist())
        )
        return steps * self._unit * self._price

    def _written(self, amount: int | np.integer) -> str:
        return written(int(amount) * self._unit)

    def link_faults(self) -> Iterator[str]:
        for link in np.flatnonzero(
            (self._amounts < self._lower) | (self._amounts > self._upper)
        ).tolist():
            if not self._is_open[link]:
                rule = "is closed"
            elif self._amounts[link] < self._lower[link]:
                rule = f"must carry at least {self._written(self._lower[link])}"
            else:
                rule = f"has a capacity of {self._written(self._upper[link])}"
            yield f"{self._network.graph.title(link)} carries {self._written(self._amounts[link])}, and {rule}"

    def place_faults(self) -> Iterator[str]:
        sent, supplies, demands = self._sent, self._supplies, self._demands
        nodes = np.flatnonzero((sent < -demands) | (sent > supplies - demands))
        for node, name in zip(
            nodes.tolist(), self._network.names_of(nodes), strict=True
        ):
            if sent[node] > 0:
                yield f"{name} sends {self._written(sent[node])}, and has {self._written(supplies[node])}"
            else:
                yield f"{name} gets {self._written(-sent[node])}, and needs {self._written(demands[node])}"

    def improvement(self) -> Improvement | None:
        """A negative cycle in the residual graph. Unused supply is one more node, so a cycle can change sources."""
        network, amounts, sent = self._network, self._amounts, self._sent
        tails, heads, stock = network.graph.tails, network.heads, len(sent)
        more, less = (
            np.flatnonzero(amounts < self._upper),
            np.flatnonzero(amounts > self._lower),
        )
        drawn, spare = (
            np.flatnonzero(sent > 0),
            np.flatnonzero(sent.clip(0) < self._supplies),
        )
        starts = np.concatenate(
            [tails[more], heads[less], drawn, np.full_like(spare, stock)]
        )
        ends = np.concatenate(
            [heads[more], tails[less], np.full_like(drawn, stock), spare]
        )
        costs = np.concatenate(
            [network.costs[more], -network.costs[less], 0 * drawn, 0 * spare]
        )
        if not (cycle := negative_cycle(starts, ends, costs, stock + 1)):
            return None
        rooms = (
            (self._upper - amounts)[more],
            (amounts - self._lower)[less],
            sent[drawn],
            (self._supplies - sent)[spare],
        )
        amount = int(np.concatenate(rooms)[cycle].min()) * self._unit
        gain = -int(costs[cycle].sum()) * self._price

        # Where the cycle changes sources, it is told from the one that has goods to spare.
        first = int(
            starts[cycle].argmax() if stock in starts[cycle] else np.argmin(cycle)
        )
        cycle, links, changes = (
            cycle[first:] + cycle[:first],
            np.concatenate([more, less]),
            [],
        )
        for arc in (arc for arc in cycle if arc < len(links)):
            link, change = links[arc], amount if arc < len(more) else -amount
            origin, destination = network.names_of(np.array([tails[link], heads[link]]))
            cost = plain_number(int(network.costs[link]) * self._price * change)
            changes.append(
                {
                    "origin": origin,
                    "destination": destination,
                    "change": plain_number(change),
                    "cost": cost,
                }
            )
        nodes = np.append(starts[cycle], starts[cycle[0]])
        route = listing(network.names_of(nodes[nodes != stock]), 30, " → ")
        if nodes[0] == stock:
            route = f"unused supply → {route} → unused supply"
        summary = (
            f"Tolstoi's test finds a negative cycle: {route}. Moving {written(amount)} round it "
            f"saves {written(gain * amount)} ({written(gain)} a unit)."
        )
        return Improvement(summary, plain_number(gain * amount), changes)
