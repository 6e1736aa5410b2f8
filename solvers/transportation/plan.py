"""Shipments, exactly and as a planner reads them."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
import polars as pl

from ..contract.tables import Column, Kind, Table
from ..shared.amounts import scaled
from ..shared.graph import Integers
from .network import Network


@dataclass(frozen=True, eq=False)
class Plan:
    """What each link carries.

    `amounts` count in `unit`s, in the order of the network's links. The table only
    writes them out.
    """

    network: Network
    amounts: Integers
    unit: Fraction
    cost_factor: Fraction
    # The proof of `extra_cost`: the cheapest plan with nothing closed, if something is
    # closed and there is one.
    when_open: "Plan | None" = None

    @cached_property
    def shipments(self) -> pl.DataFrame:
        """The table of the links that carry goods."""
        graph = self.network.graph
        used = np.flatnonzero(self.amounts)
        price = self.network.cost_step * self.cost_factor
        columns = {
            "origin": graph.names.gather(graph.tails[used]),
            "destination": graph.names.gather(graph.heads[used]),
            "amount": scaled(self.amounts[used], self.unit),
            "unit_cost": scaled(self.network.costs[used], price),
        }
        return pl.DataFrame(columns)


PLAN_TABLES = (
    Table(
        "shipments",
        "Each link that carries goods.",
        (
            Column("origin", Kind.TEXT, "Where the link starts."),
            Column("destination", Kind.TEXT, "Where it ends."),
            Column("amount", Kind.AMOUNT, "What it carries."),
            Column(
                "unit_cost",
                Kind.SIGNED,
                "Its cost for each unit of goods, after cost_factor.",
            ),
        ),
    ),
)
