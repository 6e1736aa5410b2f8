"""Lower bounds that are proved in whole numbers, so that no solver's tolerance can make one wrong.

Put any price on a unit at each node. In a circulation those prices cancel, so a plan's value is the
sum over all arcs of flow times reduced cost, which is at least the sum of each arc's cheapest choice.
The LP's dual values are the best such prices. Any others are still valid, for any problem on the same
network: that is how one LP proves its neighbours' plans.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..model.compositions import Ints
from ..model.network import Network
from ..model.problem import Cap, Problem, Weights

_PRECISION = 2**32
_ROOM = 2**62


@dataclass(frozen=True, eq=False)
class Certificate:
    scale: int
    stage_costs: Ints  # Reduced costs by stage and type, times `scale`.
    standing_cost: int  # The sum of the negative reduced costs on the other arcs that have no limit.
    # For each arc with a storage limit on which standing pays: the least cost of a carriage, and the limit.
    storage_costs: Sequence[tuple[int, int, Sequence[int]]]
    multipliers: tuple[int, ...]  # One for each cap.

    def bound(self, problem: Problem, caps: Sequence[Cap]) -> int:
        """No plan of the problem that keeps to the caps has a lower value."""
        if int(abs(self.stage_costs).max()) * problem.most_units >= _ROOM:
            return 0
        costs = self.stage_costs @ problem.compositions.T
        total = int(costs.min(axis=1, where=problem.allowed, initial=_ROOM).sum())
        total += self.standing_cost * problem.most_units
        total += sum(
            cost * problem.room(storage, calling)
            for cost, storage, calling in self.storage_costs
        )
        total -= sum(
            multiplier * cap.most
            for multiplier, cap in zip(self.multipliers, caps, strict=True)
        )
        return max(0, -(-total // self.scale))


def certify(
    network: Network,
    carriages: Sequence[int],
    weights: Weights,
    caps: Sequence[Cap],
    node_prices: NDArray[np.float64],
    cap_prices: Sequence[float],
) -> Certificate | None:
    """Round the LP's dual values to a certificate. None if the numbers are too large to work with."""
    scale = max(1, _PRECISION // max(weights))
    multipliers = tuple(max(0, round(price * scale)) for price in cap_prices)
    *per_unit, per_distance = (
        weight * scale
        + sum(m * cap.weights[part] for m, cap in zip(multipliers, caps, strict=True))
        for part, weight in enumerate(weights)
    )
    largest = (
        max(per_unit) * (1 + int(network.nights.max()))
        + per_distance * (1 + int(network.distances.max())) * max(carriages)
        + 2 * scale * float(abs(node_prices).max())
    )
    if not largest * len(network.tails) * len(carriages) < _ROOM:
        return None
    prices = np.rint(node_prices * scale).astype(np.int64)
    reduced = (
        np.outer(network.nights, per_unit)
        + prices[network.tails]
        - prices[network.heads]
    )
    reduced[: network.moves] += per_distance * np.outer(network.distances, carriages)
    gains, storage_costs = np.minimum(reduced, 0), []
    for arc, storage, calling in network.storage:
        if gains[arc].any():
            storage_costs.append(
                (int((gains[arc] // np.array(carriages)).min()), storage, calling)
            )
            gains[arc] = 0
    return Certificate(
        scale,
        reduced[: network.stages],
        int(gains[network.stages :].sum()),
        storage_costs,
        multipliers,
    )
