"""With the trains' order fixed, the best times are a linear program: the dual of a min-cost flow."""

from typing import Any, cast

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from ...contract.model import Effort
from ..model.network import Ints, Network, keep_to


def best_in_same_order(
    network: Network, times: Ints, effort: Effort, deadline: float
) -> Ints:
    """Shift the times so that no slack passes 0 or its span. Raises TimeoutError."""
    if not network.cost(times):
        return times
    # Each arc here says: the shift of its head, less that of its tail, is at most its length.
    slacks = network.slacks(times)
    tails, heads = (
        np.concatenate([network.tails, network.heads]),
        np.concatenate([network.heads, network.tails]),
    )
    lengths = np.concatenate([network.spans - slacks, slacks])
    supplies = np.zeros(network.nodes, dtype=np.int64)
    np.add.at(supplies, network.heads, network.weights)
    np.subtract.at(supplies, network.tails, network.weights)

    flow = cast(
        "Any", SimpleMinCostFlow()
    )  # OR-Tools' stubs mistype its array arguments.
    plenty = np.full(len(tails), network.weights.sum() + 1)
    arcs = flow.add_arcs_with_capacity_and_unit_cost(tails, heads, plenty, lengths)
    flow.set_nodes_supplies(np.arange(network.nodes), supplies)
    effort.calls += 1
    if (
        flow.solve() != flow.OPTIMAL
    ):  # Its sums of very large weights do not fit in 64 bits.
        return times
    # An arc with flow is tight, so it also holds in reverse.
    used = flow.flows(arcs) > 0
    tails, heads = (
        np.concatenate([tails, heads[used]]),
        np.concatenate([heads, tails[used]]),
    )
    shifts = _distances(
        network.nodes, tails, heads, np.concatenate([lengths, -lengths[used]]), deadline
    )
    return (times + shifts) % network.period


def _distances(
    nodes: int, tails: Ints, heads: Ints, lengths: Ints, deadline: float
) -> Ints:
    """Bellman and Ford's method, from every node at once. OR-Tools does not hand out its potentials."""
    distances = np.zeros(nodes, dtype=np.int64)
    while (shorter := (reached := distances[tails] + lengths) < distances[heads]).any():
        keep_to(deadline)
        np.minimum.at(distances, heads[shorter], reached[shorter])
    return distances
