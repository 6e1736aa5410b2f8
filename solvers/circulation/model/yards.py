"""Whether a flow of units keeps to the stations' rules, which the network alone cannot express."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from .compositions import Ints
from .network import Network, Yard


def whole_moves(network: Network, yard: Yard) -> tuple[list[int], list[int]]:
    """The moves that end at a station and those that start there, leaving out the trains that only call."""
    calls = set(yard.calls)

    def at(ends: Ints) -> list[int]:
        here = (yard.nodes.start <= ends[: network.moves]) & (
            ends[: network.moves] < yard.nodes.stop
        )
        return np.flatnonzero(here).tolist()

    return [m for m in at(network.heads) if m not in calls], [
        m for m in at(network.tails) if m - 1 not in calls
    ]


def standing_stock(
    network: Network, units: Ints, carriages: Sequence[int]
) -> Ints | None:
    """By station and type, the least stock that stands there as the day starts. None if a rule is broken."""
    stock = network.least_standing(units)
    for index, yard in enumerate(network.stations.values()):
        if not yard.coupling:
            if (whole := _stock_in_whole_trains(network, yard, units)) is None:
                return None
            stock[index] = whole
        if yard.storage is not None:
            after_nodes = stock[index] + network.gained(units)[yard.nodes].cumsum(
                axis=0
            )
            for arc, standing in zip(
                yard.arcs, [*after_nodes, stock[index]], strict=False
            ):
                calling = sum(
                    np.minimum(units[stage], units[stage + 1])
                    for stage in yard.calling.get(arc, ())
                )
                if (standing - calling).clip(min=0) @ np.array(
                    carriages
                ) > yard.storage:
                    return None
    return stock


def _stock_in_whole_trains(network: Network, yard: Yard, units: Ints) -> Ints | None:
    """Without coupling, each composition has a stock of its own."""
    if any((units[stage] != units[stage + 1]).any() for stage in yard.calls):
        return None
    gained: dict[tuple[int, ...], Ints] = defaultdict(
        lambda: np.zeros(yard.nodes.stop - yard.nodes.start, np.int64)
    )
    for moves, ends, change in zip(
        whole_moves(network, yard), (network.heads, network.tails), (1, -1), strict=True
    ):
        for move in moves:
            if not units[move].any():
                continue
            if (
                move >= network.stages
                and (
                    units[move] != units[network.trips[move - network.stages].stage]
                ).any()
            ):
                return None
            gained[tuple(units[move].tolist())][ends[move] - yard.nodes.start] += change
    if network.periodic and any(changes.sum() for changes in gained.values()):
        return None
    stock = np.zeros(units.shape[1], np.int64)
    for composition, changes in gained.items():
        stock -= changes.cumsum().min(initial=0) * np.array(composition)
    return stock + sum(units[stage] for stage in yard.calling.get(yard.arcs[-1], ()))
