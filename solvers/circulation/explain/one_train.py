"""Which single trains could lower a flow's fleet, found without a flow for each.

A least flow gets smaller just if the new connections close a cycle of negative length
in its residual network. The connections that a move breaks are not counted here.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ...engines.arrays import Floats, Ints
from .budget import Budget
from .fleet_flow import Arcs, FleetFlow, Stock
from .near_misses import NO_TRAIN, NearMisses

LATER, EARLIER = 1, -1
# A sparse matrix may drop an arc of no length, so each gets this much more.
_NEXT_TO_NOTHING = 1e-8


class Push(NamedTuple):
    """A train, and the way in which it is moved."""

    train: str
    sign: int


def pushes(misses: NearMisses, most_minutes: int) -> Iterator[tuple[Push, Ints]]:
    """Each push that makes new connections, and their numbers among the misses."""
    within = np.flatnonzero(misses.minutes <= most_minutes)
    for sign, trains in ((LATER, misses.leaving), (EARLIER, misses.arriving)):
        in_order = within[np.argsort(trains[within], kind="stable")]
        numbers, firsts = np.unique(trains[in_order], return_index=True)
        for number, own in zip(numbers, np.split(in_order, firsts)[1:], strict=True):
            if number != NO_TRAIN:
                yield Push(misses.trains[int(number)], sign), own


def least_pushes(
    flow: FleetFlow, stock: Stock, misses: NearMisses, most_minutes: int, budget: Budget
) -> dict[Push, int]:
    """The pushes whose new connections save a unit, and the least minutes of each."""
    residual = _residual(flow, stock)
    if residual is None:
        return {}
    potentials = _potentials(residual, flow.nodes)
    forward = _as_graph(_reduced(residual, potentials), flow.nodes)
    graphs = {LATER: forward, EARLIER: forward.T.tocsr()}
    reduced, least = _reduced(misses.arcs, potentials), {}
    for push, own in pushes(misses, most_minutes):
        if not budget.seconds:
            break
        new = reduced.only(own)
        if new.laps.min() >= 0:
            continue
        if push.sign == EARLIER:
            new = Arcs(new.heads, new.tails, new.laps)
        minutes = _least_minutes(graphs[push.sign], new, misses.minutes[own])
        if minutes is not None:
            least[push] = minutes
    return least


def _residual(flow: FleetFlow, stock: Stock) -> Arcs | None:
    """The ways in which a least flow can change by one unit."""
    arcs = flow.arcs
    units = flow.cheapest(stock, arcs, arcs.laps)
    if units is None:
        return None
    lower, upper = flow.limits(stock, arcs)
    backward = Arcs(arcs.heads, arcs.tails, -arcs.laps)
    more, fewer = np.flatnonzero(units < upper), np.flatnonzero(units > lower)
    return arcs.only(more).joined_by(backward.only(fewer))


def _potentials(arcs: Arcs, nodes: int) -> Ints:
    """The shortest way to each node from any other, by Bellman and Ford.

    SciPy's takes nodes times arcs steps, where a few passes are enough.
    """
    onward = defaultdict(list)
    for tail, head, laps in zip(*(column.tolist() for column in arcs), strict=True):
        onward[tail].append((head, laps))
    lengths, waiting, is_waiting = [0] * nodes, deque(range(nodes)), [True] * nodes
    while waiting:
        tail = waiting.popleft()
        is_waiting[tail] = False
        for head, laps in onward[tail]:
            if lengths[tail] + laps < lengths[head]:
                lengths[head] = lengths[tail] + laps
                if not is_waiting[head]:
                    is_waiting[head] = True
                    waiting.append(head)
    return np.array(lengths)


def _reduced(arcs: Arcs, potentials: Ints) -> Arcs:
    """Each cycle keeps its length, and no residual arc is negative."""
    laps = arcs.laps + potentials[arcs.tails] - potentials[arcs.heads]
    return arcs._replace(laps=laps)


def _as_graph(arcs: Arcs, nodes: int) -> csr_array:
    """Of parallel arcs only the shortest is kept, since a matrix would add them up."""
    arcs = arcs.only(np.argsort(arcs.laps, kind="stable"))
    _, firsts = np.unique(arcs.tails * nodes + arcs.heads, return_index=True)
    tails, heads, laps = arcs.only(firsts)
    return csr_array((laps + _NEXT_TO_NOTHING, (tails, heads)), shape=(nodes, nodes))


def _least_minutes(graph: csr_array, new: Arcs, minutes: Ints) -> int | None:
    """All new arcs lead to the few nodes of one train, so a cycle is among those."""
    nodes, targets = np.unique(new.heads, return_inverse=True)
    most_gained = -int(new.laps.min()) * len(nodes)
    lengths = np.floor(dijkstra(graph, indices=nodes, limit=most_gained))
    # By new arc and node: from that node to the arc, and along it.
    ways = lengths[:, new.tails].T + new.laps[:, None]
    between = np.full((len(nodes), len(nodes)), np.inf)
    for step in np.unique(minutes).tolist():
        np.minimum.at(between, targets[minutes == step], ways[minutes == step])
        if _has_negative_cycle(between):
            return step
    return None


def _has_negative_cycle(lengths: Floats) -> bool:
    for middle in range(len(lengths)):
        lengths = np.minimum(lengths, lengths[:, [middle]] + lengths[[middle], :])
        if (lengths.diagonal() < 0).any():
            return True
    return False
