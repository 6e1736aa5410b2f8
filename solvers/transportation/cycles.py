"""Find a cycle of negative cost: Bellman and Ford's method, on columns of arcs."""

import numpy as np

from ..shared.graph import Integers

_COST_OF_A_ROUND = 500  # In arcs scanned.


def negative_cycle(
    tails: Integers, heads: Integers, costs: Integers, count: int
) -> list[int]:
    """The arcs of one such cycle in order, or nothing if there is none."""
    order = tails.argsort(kind="stable")
    tails, heads, costs = tails[order], heads[order], costs[order]
    degrees = np.bincount(tails, minlength=count)
    ends = degrees.cumsum()
    distances = np.zeros(count, dtype=np.int64)
    entering = np.full(
        count, len(tails)
    )  # The last arc of the cheapest walk so far, or one past the end.
    changed, work = np.unique(tails[costs < 0]), 0
    while len(changed):
        sizes = degrees[changed]
        arcs = np.repeat(ends[changed] - sizes.cumsum(), sizes) + np.arange(sizes.sum())
        work += len(arcs) + _COST_OF_A_ROUND
        offers = distances[tails[arcs]] + costs[arcs]
        better = offers < distances[heads[arcs]]
        arcs, offers = arcs[better], offers[better]
        np.minimum.at(distances, heads[arcs], offers)
        arcs = arcs[offers == distances[heads[arcs]]]
        entering[heads[arcs]] = arcs
        changed = heads[arcs[entering[heads[arcs]] == arcs]]
        if work >= 2 * count:
            work, (walked, starts) = 0, _walk_back(entering, tails, costs)
            if (starts < count).any():
                return order[_cycle_at(int(starts.min()), entering, tails)].tolist()
            changed, distances = (
                np.union1d(changed, np.flatnonzero(walked < distances)),
                walked,
            )
    return []


def _walk_back(
    entering: Integers, tails: Integers, costs: Integers
) -> tuple[Integers, Integers]:
    """Follow every node's entering arcs to their start, in strides that double.

    Returns each walk's cost, which saves a round for each arc of a long line, and the node at which it stands: one
    past the end, unless it runs in a cycle. A cycle of entering arcs is always negative.
    """
    count = len(entering)
    behind = np.append(np.append(tails, count)[entering], count)
    walked = np.append(np.append(costs, 0)[entering], 0)
    for _ in range(count.bit_length()):
        if (behind == count).all():
            break
        walked, behind = walked + walked[behind], behind[behind]
    return walked[:-1], behind[:-1]


def _cycle_at(node: int, entering: Integers, tails: Integers) -> list[int]:
    arcs = [int(entering[node])]
    while tails[arcs[-1]] != node:
        arcs.append(int(entering[tails[arcs[-1]]]))
    return arcs[::-1]
