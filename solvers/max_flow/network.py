"""The input tables, and the network that they describe."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import polars as pl

from ..contract.errors import ParameterError, RowError, suggest
from ..contract.tables import Column, Kind, Table
from ..shared.amounts import LARGEST_SUM, exact_sum, in_steps, written
from ..shared.graph import Graph, Integers, first_repeat, places_of, read_graph

LINKS = Table(
    "links",
    "A row for each link, or a DIMACS max-flow file.",
    (
        Column("origin", Kind.STATION, "One end; where a one-way link starts."),
        Column("destination", Kind.STATION, "The other end."),
        Column(
            "capacity", Kind.AMOUNT, "The most trains, in both directions together."
        ),
    ),
    formats=("dimacs",),
)
JUNCTIONS = Table(
    "junctions",
    "A row for each place that has a limit of its own.",
    (
        Column("junction", Kind.STATION, "An end of some link."),
        Column(
            "capacity",
            Kind.AMOUNT,
            "The most trains through it; at an origin or terminal, the most loaded or unloaded. Blank for no limit.",
            may_be_blank=True,
        ),
    ),
    required=False,
)


@dataclass(frozen=True, eq=False)
class Network:
    """Capacities and limits count in `step`s."""

    graph: Graph
    capacities: Integers
    junctions: Integers  # The places that have a limit, ascending.
    limits: Integers
    step: Fraction
    # Only a DIMACS file has these.
    marked: Mapping[str, Sequence[str]] | None

    def is_directed(self, directed: bool | None) -> bool:
        return self.marked is not None if directed is None else directed

    def ends(self, key: str, names: Sequence[str] | None) -> tuple[int, ...]:
        """The places of the parameter `origins` or `terminals`."""
        if not (names := names or (self.marked or {}).get(key)):
            raise ParameterError(
                key,
                f'the parameter "{key}" is missing. Give it under parameters, or with --set.',
            )
        return tuple(sorted({self.graph.place(name, key) for name in names}))


def prepare(tables: Mapping[str, pl.DataFrame]) -> Network:
    links = tables["links"]
    junctions = tables.get(
        "junctions", links.select(junction="origin", capacity="capacity").clear()
    )
    amounts, step = in_steps(pl.concat([links["capacity"], junctions["capacity"]]))
    if exact_sum(amounts) >= LARGEST_SUM:
        largest = int(amounts.argmax())
        table, row = (
            ("links", largest)
            if largest < len(links)
            else ("junctions", largest - len(links))
        )
        raise RowError(
            table,
            row,
            f"counted in steps of {written(step)}, the capacities would overflow 64-bit arithmetic. "
            "Lower the largest, such as this one, or round the others to fewer decimals.",
        )
    graph = read_graph(links, [amounts])
    places = _places(graph, junctions["junction"])
    limited = np.flatnonzero(junctions["capacity"].is_not_null().to_numpy())
    limited = limited[places[limited].argsort()]
    marked = None
    if "role" in links.columns:
        roles = links.select("origin", "role").drop_nulls()
        marked = {
            key: roles.filter(role=role)["origin"].to_list()
            for key, role in (("origins", "s"), ("terminals", "t"))
        }
    return Network(
        graph,
        amounts[graph.rows],
        places[limited],
        amounts[len(links) + limited],
        step,
        marked,
    )


def _places(graph: Graph, names: pl.Series) -> Integers:
    places = places_of(graph, names)
    if unknown := np.flatnonzero(places < 0).tolist():
        name = names[unknown[0]]
        raise RowError(
            "junctions",
            unknown[0],
            f'no link ends at "{name}". {suggest(name, graph.names)}',
        )
    if (row := first_repeat(places)) is not None:
        raise RowError(
            "junctions", row, f"{names[row]} is listed twice. Remove one row."
        )
    return places
