"""The input tables, and the network that they describe."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import polars as pl

from ..contract.errors import InputError, RowError
from ..contract.tables import Column, Kind, Table
from ..shared.amounts import exact_sum, in_steps
from ..shared.graph import Flags, Graph, Integers, first_repeat, places_of, read_graph

_LINK_COLUMNS = (
    Column("origin", Kind.STATION, "Where the link starts."),
    Column("destination", Kind.STATION, "Where it ends."),
    Column("cost", Kind.SIGNED, "For each unit of goods."),
    Column(
        "capacity",
        Kind.AMOUNT,
        "The most that it carries; blank for no limit.",
        required=False,
        may_be_blank=True,
    ),
    Column(
        "lower",
        Kind.AMOUNT,
        "The least that it carries.",
        required=False,
        may_be_blank=True,
    ),
)
NETWORK = Table(
    "network",
    "A cost matrix with a supply row and a demand column, or a DIMACS min-cost file.",
    _LINK_COLUMNS,
    required=False,
    formats=("dimacs", "matrix"),
)
LINKS = Table(
    "links",
    "A row for each one-way link, in place of a network.",
    _LINK_COLUMNS,
    False,
    formats=("dimacs",),
)
SUPPLIES = Table(
    "supplies",
    "With links: a row for each source and destination.",
    (
        Column("place", Kind.STATION, "An end of some link."),
        Column(
            "supply",
            Kind.SIGNED,
            "The most that it sends. A demand is negative.",
            may_be_blank=True,
        ),
    ),
    required=False,
)


@dataclass(frozen=True, eq=False)
class Network:
    """Amounts count in `step`s, and costs in `cost_step`s.

    Nothing passes through a place of a cost matrix, so there each place is two nodes: a source and a destination.
    """

    graph: Graph
    table: str  # The one that holds the links.
    heads: Integers  # Nodes. A link's tail is its place in the graph.
    costs: Integers
    lower: Integers
    capacities: Integers
    unlimited: Flags
    supplies: Integers  # For each node. A demand is negative.
    listed: Integers  # The place of each row of the table `supplies`.
    step: Fraction
    cost_step: Fraction

    def enough(self, demand_factor: Fraction) -> Fraction:
        """The steps that a link with no limit need ever carry.

        Some optimum has only paths to a demand, and cycles that a lower bound forces or a capacity limits.
        """
        earning = exact_sum(self.capacities) if (self.costs < 0).any() else 0
        return (
            exact_sum((-self.supplies).clip(0)) * demand_factor
            + exact_sum(self.lower)
            + earning
        )

    def names_of(self, nodes: Integers) -> pl.Series:
        return self.graph.names.gather(nodes % len(self.graph.names))


def prepare(tables: Mapping[str, pl.DataFrame]) -> Network:
    table = _table_of_links(tables)
    frame = tables[table]
    is_matrix = "demand" in frame.columns
    if "supplies" in tables:
        stock = tables["supplies"]
    elif is_matrix:
        stock = frame.filter(pl.col("cost").is_null()).select(
            "demand",
            place=pl.coalesce("origin", "destination"),
            supply=pl.coalesce("supply", -pl.col("demand")),
        )
    else:
        stock = frame.filter(pl.col("destination").is_null()).select(
            "supply", place="origin"
        )

    bounds = [name for name in ("lower", "capacity") if name in frame.columns]
    amounts, step = in_steps(
        pl.concat([*(frame[name] for name in bounds), stock["supply"]])
    )
    *parts, supply = np.split(
        amounts, [len(frame) * (n + 1) for n in range(len(bounds))]
    )
    given = dict(zip(bounds, parts, strict=True))
    lower, capacities = (
        given.get(name, np.zeros(len(frame), dtype=np.int64))
        for name in ("lower", "capacity")
    )
    unlimited = (
        frame["capacity"].is_null().to_numpy()
        if "capacity" in given
        else np.ones(len(frame), dtype=bool)
    )
    if len(wrong := np.flatnonzero((lower > capacities) & ~unlimited)):
        raise RowError(
            table,
            int(wrong[0]),
            "the lower bound is above the capacity. Correct one of them.",
        )
    costs, cost_step = in_steps(frame["cost"])

    graph = read_graph(
        frame, [costs, lower, np.where(unlimited, -1, capacities)], stock["place"]
    )
    places, rows, offset = (
        places_of(graph, stock["place"]),
        graph.rows,
        len(graph.names) * is_matrix,
    )
    nodes = (
        places + offset * stock["demand"].is_not_null().to_numpy()
        if is_matrix
        else places
    )
    if (row := first_repeat(nodes)) is not None:
        raise RowError(
            "supplies",
            row,
            f"{stock['place'][row]} is listed twice. Give its net supply in one row.",
        )
    supplies = np.zeros(len(graph.names) + offset, dtype=np.int64)
    supplies[nodes] = supply
    links = (
        graph.heads + offset,
        costs[rows],
        lower[rows],
        capacities[rows],
        unlimited[rows],
    )
    return Network(
        graph,
        table,
        *links,
        supplies,
        places if "supplies" in tables else places[:0],
        step,
        cost_step,
    )


def _table_of_links(tables: Mapping[str, pl.DataFrame]) -> str:
    if not (given := [name for name in ("network", "links") if name in tables]):
        raise InputError(
            'The study has no links. Under inputs, add "network" (a cost matrix or a DIMACS file), '
            'or "links" with "supplies".'
        )
    if len(given) > 1:
        raise RowError(
            "links",
            None,
            'the study has both "network" and "links". Remove one from its inputs.',
        )
    [table] = given
    if "supply" in tables[table].columns and "supplies" in tables:
        raise RowError(
            table,
            None,
            'this file has its own supplies. Remove "supplies" from the inputs.',
        )
    if "supply" not in tables[table].columns and "supplies" not in tables:
        raise RowError(
            table,
            None,
            'these links have no supplies. Under inputs, add "supplies: supplies.csv".',
        )
    return table
