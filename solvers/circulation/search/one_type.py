"""One unit type is a min-cost circulation, and needs no integer solver (Schrijver, section 2)."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from ...contract.model import Effort
from ..model.compositions import Ints
from ..model.network import Network
from ..model.problem import Problem, Weights, value


def cheapest_circulation(
    network: Network, problem: Problem, criteria: Sequence[Weights], effort: Effort
) -> Ints | None:
    """The units on each move that minimise the criteria in order, whatever the caps and the stations' rules.

    None if there is no circulation, or if the costs do not fit in 64 bits.
    """
    (carriages,) = problem.needs.carriages
    most = problem.most_units
    # A best plan has at most one empty trip after each stage.
    runs = most * (2 if network.trips else 1)
    worst = (
        runs * (1 + int(network.nights.max())),
        runs * carriages * int(network.distances.max()),
    )
    per_unit = per_distance = 0
    for weights in criteria:
        # One step in an earlier criterion outweighs all of this one.
        step = 1 + value(weights, worst)
        per_unit, per_distance = (
            per_unit * step + weights[0],
            per_distance * step + weights[1],
        )
    # Room for a last, unstated wish: no needless empty trips.
    if (
        spare := bool(network.trips)
        and runs * (value((per_unit, per_distance), worst) + per_distance) < 2**62
    ):
        per_unit, per_distance = per_unit * runs, per_distance * runs
    if value((per_unit, per_distance), worst) + per_distance >= 2**62:
        return None

    stages, counts = slice(network.stages), problem.compositions[:, 0]
    costs = network.nights * per_unit
    costs[: network.moves] += network.distances * carriages * per_distance
    costs[network.stages : network.moves] += spare
    lower, upper = np.zeros_like(costs), np.full_like(costs, most)
    lower[stages] = np.where(problem.allowed, counts, most).min(axis=1)
    upper[stages] = np.where(problem.allowed, counts, 0).max(axis=1)
    # OR-Tools has no lower bounds, so the least units are sent first, as supplies.
    supplies = np.zeros(network.nodes, dtype=np.int64)
    np.add.at(supplies, network.heads, lower)
    np.subtract.at(supplies, network.tails, lower)

    flow = cast(
        "Any", SimpleMinCostFlow()
    )  # OR-Tools' stubs mistype its array arguments.
    arcs = flow.add_arcs_with_capacity_and_unit_cost(
        network.tails, network.heads, upper - lower, costs
    )
    flow.set_nodes_supplies(np.arange(network.nodes), supplies)
    effort.calls += 1
    if flow.solve() != flow.OPTIMAL:
        return None
    return (lower + flow.flows(arcs))[: network.moves, None]
