"""A bound for a network that is too large to solve whole.

No slack is negative, so the least costs of pieces that share no arc add up to no more than the network's.
"""

from collections import defaultdict
from collections.abc import Iterator
from heapq import heappop, heappush
from time import monotonic

import numpy as np

from ...contract.model import Effort
from ..model.formulation import minimise
from ..model.network import Ints, Network

_FIRST_CYCLES = 10
_MOST_NODES_A_CYCLE = 50


def bound_by_pieces(
    network: Network, times: Ints, effort: Effort, deadline: float
) -> int:
    """Larger pieces give more, until CP-SAT can no longer solve them."""
    best, cycles = 0, _FIRST_CYCLES
    while cycles < network.cycles and monotonic() < deadline:
        best, cycles = (
            max(best, sum_of_pieces(network, times, cycles, effort, deadline)),
            2 * cycles,
        )
    return best


def sum_of_pieces(
    network: Network, times: Ints, cycles: int, effort: Effort, deadline: float
) -> int:
    total = 0
    for arcs in _Cutter(network).pieces(
        network.slacks(times) * network.weights, cycles
    ):
        if (now := monotonic()) > deadline:
            break
        if arcs:
            nodes, piece = network.only(np.array(arcs)).compacted()
            # The first pieces are worth most, and most need far less than this.
            share = min(1, 10 * cycles / network.cycles)
            total += minimise(
                piece, times[nodes], effort, now + share * (deadline - now)
            ).bound
    return total


class _Cutter:
    def __init__(self, network: Network) -> None:
        self._ends: list[tuple[int, int]] = list(
            zip(network.tails.tolist(), network.heads.tolist(), strict=True)
        )
        # A cycle puts its slack on its cheapest arc, so a piece grows along heavy ones.
        self._lengths: list[float] = (1 / (network.weights + 1)).tolist()
        self._left: list[dict[int, int]] = [{} for _ in range(network.nodes)]
        for arc, (tail, head) in enumerate(self._ends):
            self._left[tail][arc], self._left[head][arc] = head, tail

    def pieces(self, costs: Ints, cycles: int) -> Iterator[list[int]]:
        """The arcs of a piece around each costly arc that is still left, the costliest first."""
        for seed in np.argsort(-costs, kind="stable")[
            : np.count_nonzero(costs)
        ].tolist():
            if seed in self._left[self._ends[seed][0]]:
                arcs = self._without_dead_ends(self._grown(seed, cycles))
                for arc in [seed, *arcs]:
                    for node in self._ends[arc]:
                        self._left[node].pop(arc, None)
                yield arcs

    def _grown(self, seed: int, cycles: int) -> list[int]:
        inside, arcs, waiting = (
            set[int](),
            list[int](),
            [(0.0, node) for node in sorted(self._ends[seed])],
        )
        while (
            waiting
            and len(arcs) - max(len(inside) - 1, 0) < cycles
            and len(inside) < _MOST_NODES_A_CYCLE * cycles
        ):
            distance, node = heappop(waiting)
            if node not in inside:
                inside.add(node)
                for arc, other in self._left[node].items():
                    if other in inside:
                        arcs.append(arc)
                    else:
                        heappush(waiting, (distance + self._lengths[arc], other))
        return arcs

    def _without_dead_ends(self, arcs: list[int]) -> list[int]:
        """They need no slack here, and may close a cycle of a later piece."""
        at: dict[int, set[int]] = defaultdict(set)
        for arc in arcs:
            for node in self._ends[arc]:
                at[node].add(arc)
        leaves = [node for node in at if len(at[node]) == 1]
        for leaf in leaves:
            for arc in list(at[leaf]):
                for node in self._ends[arc]:
                    at[node].remove(arc)
                    if len(at[node]) == 1:
                        leaves.append(node)
        return sorted(set[int]().union(*at.values()))
