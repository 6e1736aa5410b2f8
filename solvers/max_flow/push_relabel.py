"""OR-Tools' maximum flow, and the removal of trains that it leaves running in circles."""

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
    """Each edge's flow, which is negative from head to tail. Nothing enters the source or leaves the sink."""
    along = np.flatnonzero((forward > 0) & (heads != source) & (tails != sink))
    against = np.flatnonzero((back > 0) & (tails != source) & (heads != sink))
    solver = cast("Any", max_flow.SimpleMaxFlow())
    arcs = solver.add_arcs_with_capacity(
        np.concatenate([tails[along], heads[against]], dtype=np.int32),
        np.concatenate([heads[along], tails[against]], dtype=np.int32),
        np.concatenate([forward[along], back[against]]),
    )
    if (status := solver.solve(source, sink)) != solver.OPTIMAL:
        raise RuntimeError(f"OR-Tools' maximum flow ended with {status.name}")
    flows = np.zeros(len(tails), dtype=np.int64)
    if solver.optimal_flow():
        found = solver.flows(arcs)
        flows[along] = found[: len(along)]
        flows[against] -= found[len(along) :]
    return flows


def without_circles(graph: Graph, net: Integers) -> Integers:
    used = np.flatnonzero(net)
    tails = np.where(net[used] > 0, graph.tails[used], graph.heads[used])
    heads = graph.tails[used] + graph.heads[used] - tails
    _, parts = connected_components(
        adjacency(tails, heads, len(graph.names)), connection="strong"
    )
    circling = parts[tails] == parts[heads]
    links, net = used[circling], net.copy()
    left = _cancel(
        tails[circling].tolist(), heads[circling].tolist(), abs(net[links]).tolist()
    )
    net[links] = np.sign(net[links]) * np.array(left, dtype=np.int64)
    return net


def _cancel(tails: list[int], heads: list[int], flows: list[int]) -> list[int]:
    """Walk along the flow. A walk that meets itself is a circle; a place with no way on lies on none."""
    onward: dict[int, list[int]] = defaultdict(list)
    for arc, tail in enumerate(tails):
        onward[tail].append(arc)
    for start in list(onward):
        walk: list[int] = []
        depths, place = {start: 0}, start
        while walk or onward[start]:
            if not (arcs := onward[place]):
                del depths[place]
                place = tails[walk.pop()]
            elif not flows[arcs[-1]] or not onward[heads[arcs[-1]]]:
                arcs.pop()
            elif (head := heads[arcs[-1]]) not in depths:
                walk.append(arcs[-1])
                depths[head], place = len(walk), head
            else:
                circle = [*walk[depths[head] :], arcs[-1]]
                least = min(flows[arc] for arc in circle)
                for arc in circle:
                    flows[arc] -= least
                while len(walk) > depths[head]:
                    del depths[heads[walk.pop()]]
                place = head
    return flows
