"""OR-Tools' maximum flow, and the removal of trains that it leaves in circles."""

from collections import defaultdict
from typing import Any, cast

import numpy as np
from ortools.graph.python import max_flow
from scipy.sparse.csgraph import connected_components

from ..shared.graph import Graph, Integers, adjacency


def push_relabel(
    tails: Integers,
    heads: Integers,
    forward: Integers,
    back: Integers,
    source: int,
    sink: int,
) -> Integers:
    """Each edge's flow in a maximum flow, which is negative from head to tail.

    Nothing enters the source or leaves the sink.
    """
    along = np.flatnonzero((forward > 0) & (heads != source) & (tails != sink))
    against = np.flatnonzero((back > 0) & (tails != source) & (heads != sink))
    solver = cast("Any", max_flow.SimpleMaxFlow())
    arcs = solver.add_arcs_with_capacity(
        np.concatenate([tails[along], heads[against]], dtype=np.int32),
        np.concatenate([heads[along], tails[against]], dtype=np.int32),
        np.concatenate([forward[along], back[against]]),
    )
    status = solver.solve(source, sink)
    if status != solver.OPTIMAL:
        raise RuntimeError(f"OR-Tools' maximum flow ended with {status.name}")
    flows = np.zeros(len(tails), dtype=np.int64)
    if solver.optimal_flow():
        found = solver.flows(arcs)
        flows[along] = found[: len(along)]
        flows[against] -= found[len(along) :]
    return flows


def without_circles(graph: Graph, net: Integers) -> Integers:
    """The same flow from origins to terminals, with no trains that run in a circle."""
    used = np.flatnonzero(net)
    runs_along = net[used] > 0
    listed_tails, listed_heads = graph.tails[used], graph.heads[used]
    tails = np.where(runs_along, listed_tails, listed_heads)
    heads = np.where(runs_along, listed_heads, listed_tails)
    # Only a link within one strongly connected part can lie on a circle.
    arcs = adjacency(tails, heads, len(graph.names))
    _, parts = connected_components(arcs, connection="strong")
    circling = parts[tails] == parts[heads]

    links = used[circling]
    flows = abs(net[links]).tolist()
    _cancel_circles(tails[circling].tolist(), heads[circling].tolist(), flows)
    net = net.copy()
    net[links] = np.sign(net[links]) * np.array(flows, dtype=np.int64)
    return net


def _cancel_circles(tails: list[int], heads: list[int], flows: list[int]) -> None:
    """Walk along the flow, and lower `flows` on each circle until it is broken.

    A walk that meets itself is a circle; a place with no way on lies on none.
    """
    onward: dict[int, list[int]] = defaultdict(list)
    for arc, tail in enumerate(tails):
        onward[tail].append(arc)
    for start in list(onward):
        walk: list[int] = []
        depths = {start: 0}  # After how many arcs the walk reached each of its places.
        place = start
        while walk or onward[start]:
            arcs = onward[place]
            if not arcs:
                del depths[place]
                place = tails[walk.pop()]
                continue
            arc = arcs[-1]
            head = heads[arc]
            if not flows[arc] or not onward[head]:
                arcs.pop()
            elif head not in depths:
                walk.append(arc)
                depths[head] = len(walk)
                place = head
            else:
                _empty_weakest([*walk[depths[head] :], arc], flows)
                # Go on from where the circle began.
                while len(walk) > depths[head]:
                    left = heads[walk.pop()]
                    del depths[left]
                place = head


def _empty_weakest(circle: list[int], flows: list[int]) -> None:
    """Take trains off all arcs of a circle, until one of them has none."""
    least = min(flows[arc] for arc in circle)
    for arc in circle:
        flows[arc] -= least
