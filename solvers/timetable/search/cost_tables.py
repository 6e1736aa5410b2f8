"""The network as tables of costs: for each pair of linked nodes, what each difference of their shifts would cost."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..model.network import Ints, Network, keep_to
from .elimination import Kernel

Floats = NDArray[np.float64]

_MOST_SHIFTS = 120


def shifts_in(period: int) -> int:
    """Into how many even steps a period is cut. A long one gets coarse steps."""
    return max(count for count in range(1, _MOST_SHIFTS + 1) if period % count == 0)


class Costs:
    """The (min, +) algebra. A difference that is not allowed costs infinity."""

    def __init__(self, size: int) -> None:
        steps = np.arange(size)
        self._less = (steps[None, :] - steps[:, None]) % size  # Row a, column b: b − a.

    def both(self, one: Floats, other: Floats) -> Floats:
        return one + other

    def in_series(self, first: Floats, second: Floats) -> Floats:
        allowed = np.flatnonzero(first < np.inf)
        return (first[allowed, None] - first.min() + second[self._less[allowed]]).min(
            axis=0
        )

    def reversed(self, relation: Floats) -> Floats:
        return relation[self._less[:, 0]]

    def is_rigid(self, relation: Floats) -> bool:
        return np.count_nonzero(relation < np.inf) == 1

    def is_idle(self, relation: Floats) -> bool:
        return relation.min() == relation.max()

    def best_time(self, neighbours: Iterable[tuple[int, Floats]]) -> int:
        return int(
            np.argmin(sum(relation[self._less[time]] for time, relation in neighbours))
        )


def cost_kernel(network: Network, times: Ints, deadline: float) -> Kernel[Floats]:
    """Its times are steps away from the given ones. Raises TimeoutError."""
    size = shifts_in(network.period)
    shifts = np.arange(size) * (network.period // size)
    kernel = Kernel(network.nodes, Costs(size))
    for arc, slack in enumerate(network.slacks(times).tolist()):
        keep_to(deadline)
        slacks = (slack + shifts) % network.periods[arc]
        costs = np.where(
            slacks <= network.spans[arc], slacks * float(network.weights[arc]), np.inf
        )
        kernel.add(int(network.tails[arc]), int(network.heads[arc]), costs)
    kernel.shrink(deadline)
    return kernel
