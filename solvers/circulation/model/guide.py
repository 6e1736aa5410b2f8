"""Advice to the search, for programs with a 0-1 column for each composition."""

import numpy as np

from ...engines.program import Guide, Program
from .metrics import COUPLINGS
from .units import Units


def guide_for(units: Units, program: Program, picks: list[int]) -> Guide:
    """Short trains that seldom change lead the LP to whole values and good plans."""
    network = units.network
    costs = np.zeros(len(program.lower))
    # A little noise parts the orders that would otherwise tie.
    costs[picks] = np.random.default_rng(0).random(len(picks)) / 20
    lengths = np.ones(len(network.moves))
    if network.distances.any():
        lengths = network.distances / network.distances.mean()
    on_moves = units.columns[: len(network.moves)]
    costs[on_moves] += np.outer(lengths, units.setting.carriages)
    costs[units.columns] += network.laps[:, None]
    costs += program.metrics.get(COUPLINGS, 0)
    first = np.zeros(len(costs), dtype=np.bool_)
    first[picks] = True
    return Guide(costs, first)
