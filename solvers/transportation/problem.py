"""A scenario in whole numbers, without its closed links."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..shared.graph import Flags, Integers, totals
from .network import Network


class Problem(NamedTuple):
    """A min-cost flow problem, whose amounts count in `unit`s.

    `links` are the network's links that the other columns describe.
    """

    unit: Fraction
    links: Integers
    tails: Integers
    heads: Integers
    costs: Integers
    lower: Integers
    upper: Integers
    supplies: Integers

    @property
    def forced_out(self) -> Integers:
        """What the lower bounds alone take from each node, net."""
        count = len(self.supplies)
        leaving = totals(self.tails, self.lower, count)
        arriving = totals(self.heads, self.lower, count)
        return leaving - arriving


def formulate(network: Network, demand_factor: Fraction, is_open: Flags) -> Problem:
    """Scale the demands exactly, and keep the links that are open."""
    # To keep demands whole, each of the network's steps is divided into `parts`.
    times, parts = demand_factor.as_integer_ratio()
    is_demand = network.supplies < 0
    supplies = network.supplies * np.where(is_demand, times, parts)

    links = np.flatnonzero(is_open)
    capacities = network.capacities[links] * parts
    enough = int(network.enough(demand_factor) * parts)
    return Problem(
        unit=network.step / parts,
        links=links,
        tails=network.graph.tails[links],
        heads=network.heads[links],
        costs=network.costs[links],
        lower=network.lower[links] * parts,
        upper=np.where(network.unlimited[links], enough, capacities),
        supplies=supplies,
    )
