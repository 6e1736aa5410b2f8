"""Split a network into parts that share no station. Unless the fleet is limited, each is a problem of its own."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.compositions import Ints
from ..model.network import Network, Yard


class Part(NamedTuple):
    network: Network
    moves: Ints  # Its moves' numbers in the whole network.


def _components(nodes: int, tails: Ints, heads: Ints) -> Ints:
    """For each node, a label that it shares with just the nodes that these arcs connect it to."""
    # SciPy has this, but importing it takes longer than most solves.
    labels = np.arange(nodes)
    while (labels[tails] != labels[heads]).any():
        np.minimum.at(labels, tails, labels[heads])
        np.minimum.at(labels, heads, labels[tails])
        labels = labels[labels]
    return labels


def parts_of(network: Network) -> list[Part]:
    """Small ones first. A network of one piece gives an empty list."""
    names = np.array(list(network.stations), dtype=object)
    sizes = [yard.nodes.stop - yard.nodes.start for yard in network.stations.values()]
    station_of = np.repeat(np.arange(len(names)), sizes)
    origins, destinations = (
        station_of[ends[: network.moves]] for ends in (network.tails, network.heads)
    )
    labels = _components(len(names), origins, destinations)
    # Stations that only empty trips touch form no part: their units would have to come from a stage.
    used = np.unique(labels[origins[: network.stages]])
    if len(used) < 2:
        return []
    parts = [
        _part(
            network, names[labels == n].tolist(), np.flatnonzero(labels[origins] == n)
        )
        for n in used
    ]
    return sorted(parts, key=lambda part: len(part.moves))


def _part(network: Network, stations: list[str], moves: Ints) -> Part:
    stages = moves[moves < network.stages].tolist()
    stage_number = {stage: number for number, stage in enumerate(stages)}
    nodes: list[int] = []
    arcs: list[int] = moves.tolist()
    yards = {}
    for name in stations:
        yard = network.stations[name]
        first_node, shift = len(nodes), len(arcs) - yard.arcs.start
        nodes += range(yard.nodes.start, yard.nodes.stop)
        arcs += yard.arcs
        yards[name] = Yard(
            slice(first_node, len(nodes)),
            range(yard.arcs.start + shift, len(arcs)),
            yard.storage,
            yard.coupling,
            [stage_number[stage] for stage in yard.calls],
            {
                arc + shift: [stage_number[stage] for stage in calling]
                for arc, calling in yard.calling.items()
            },
        )
    nodes += [] if network.periodic else [network.nodes - 1]
    trips = (
        network.trips[move - network.stages] for move in moves[len(stages) :].tolist()
    )
    part = replace(
        network,
        nodes=len(nodes),
        tails=np.searchsorted(nodes, network.tails[arcs]),
        heads=np.searchsorted(nodes, network.heads[arcs]),
        nights=network.nights[arcs],
        distances=network.distances[moves],
        stages=len(stages),
        trips=[trip._replace(stage=stage_number[trip.stage]) for trip in trips],
        stations=yards,
    )
    return Part(part, moves)
