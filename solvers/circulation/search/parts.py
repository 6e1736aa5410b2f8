"""Split a network into parts that share no station.

Unless a cap ties them together, each part is a problem of its own.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...engines.arrays import Ints
from ..model.network import Network


class Part(NamedTuple):
    """A network of its own, and where its stages and arcs stand in the whole."""

    network: Network
    stages: Ints
    arcs: Ints


def parts_of(network: Network) -> list[Part]:
    """Small ones first. A network of one piece gives an empty list."""
    names = np.array(list(network.yards), dtype=object)
    sizes = [len(yard.nodes) for yard in network.yards.values()]
    station_of = np.repeat(np.arange(len(names)), sizes)
    origins = station_of[network.tails[: len(network.moves)]]
    destinations = station_of[network.heads[: len(network.moves)]]
    labels = _components(len(names), origins, destinations)
    # Stations that only empty trips touch form no part: no unit has a reason to go.
    served = np.unique(labels[origins[: len(network.stages)]])
    if len(served) < 2:
        return []
    parts = []
    for label in served:
        moves = np.flatnonzero(labels[origins] == label).tolist()
        parts.append(_part(network, names[labels == label].tolist(), moves))
    return sorted(parts, key=lambda part: len(part.network.moves))


def _components(nodes: int, tails: Ints, heads: Ints) -> Ints:
    """For each node, a label that it shares with just the nodes connected to it."""
    # SciPy has this, but importing it takes longer than most solves.
    labels = np.arange(nodes)
    while (labels[tails] != labels[heads]).any():
        np.minimum.at(labels, tails, labels[heads])
        np.minimum.at(labels, heads, labels[tails])
        labels = labels[labels]
    return labels


def _part(network: Network, stations: list[str], moves: list[int]) -> Part:
    nodes, arcs, yards = [], list(moves), {}
    for station in stations:
        yard = network.yards[station]
        yards[station] = replace(
            yard,
            nodes=range(len(nodes), len(nodes) + len(yard.nodes)),
            arcs=range(len(arcs), len(arcs) + len(yard.arcs)),
        )
        nodes += yard.nodes
        arcs += yard.arcs
    if not network.cycle.repeats:
        nodes.append(network.nodes - 1)

    first_trip = len(network.stages)
    stages = [move for move in moves if move < first_trip]
    renumbered = {stage: number for number, stage in enumerate(stages)}
    trips = [network.trips[move - first_trip] for move in moves[len(stages) :]]
    part = replace(
        network,
        stages=[network.stages[stage] for stage in stages],
        trips=[trip._replace(stage=renumbered[trip.stage]) for trip in trips],
        moves=[network.moves[move] for move in moves],
        yards=yards,
        nodes=len(nodes),
        tails=np.searchsorted(nodes, network.tails[arcs]),
        heads=np.searchsorted(nodes, network.heads[arcs]),
        laps=network.laps[arcs],
        distances=network.distances[moves],
    )
    return Part(part, np.array(stages), np.array(arcs))
