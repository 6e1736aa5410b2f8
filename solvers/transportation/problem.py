"""A scenario in whole numbers, without its closed links."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..shared.graph import Flags, Integers, totals
from .network import Network


class Problem(NamedTuple):
    """Amounts count in `unit`s. `links` are the network's links that the other columns describe."""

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
        return totals(self.tails, self.lower, count) - totals(
            self.heads, self.lower, count
        )


def formulate(network: Network, demand_factor: Fraction, is_open: Flags) -> Problem:
    times, parts = demand_factor.as_integer_ratio()
    supplies = network.supplies * np.where(network.supplies < 0, times, parts)
    links = np.flatnonzero(is_open)
    costs, lower, capacities = (
        network.costs[links],
        network.lower[links] * parts,
        network.capacities[links] * parts,
    )
    upper = np.where(
        network.unlimited[links], int(network.enough(demand_factor) * parts), capacities
    )
    return Problem(
        network.step / parts,
        links,
        network.graph.tails[links],
        network.heads[links],
        costs,
        lower,
        upper,
        supplies,
    )
