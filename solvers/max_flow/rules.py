"""Checks across parameters and inputs, made before anything is solved."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

import numpy as np

from ..contract.errors import ParameterError, RowWarning, counted
from ..shared.amounts import LARGEST_STORED
from ..shared.graph import Closed
from .network import Network


def origins_are_not_terminals(
    inputs: Network, origins: tuple[str, ...] | None, terminals: tuple[str, ...] | None
) -> None:
    if both := set(inputs.ends("origins", origins)).intersection(
        inputs.ends("terminals", terminals)
    ):
        raise ParameterError(
            "terminals" if terminals else "origins",
            f"{inputs.graph.names[min(both)]} is both an origin and a terminal, so its trains need no link. "
            "Remove it from one of them.",
        )


def closed_links_exist(inputs: Network, closed: Closed, directed: bool | None) -> None:
    inputs.graph.closed_links(closed, inputs.is_directed(directed))


def flows_can_be_stored(inputs: Network, capacity_factor: Decimal) -> None:
    factor = inputs.step * Fraction(capacity_factor)
    largest = max(
        int(amounts.max(initial=0)) for amounts in (inputs.capacities, inputs.limits)
    )
    if largest * factor > LARGEST_STORED:
        raise ParameterError(
            "capacity_factor",
            f"capacity_factor takes a capacity past the limit of {LARGEST_STORED:,}. Lower it.",
        )


def two_way_links_are_listed_once(
    inputs: Network, directed: bool | None
) -> Iterator[RowWarning]:
    """A table of both directions, read as two-way links, would double the flow in silence."""
    graph = inputs.graph
    if inputs.is_directed(directed):
        return
    turned = np.sort(
        (graph.heads * len(graph.names) + graph.tails)[graph.heads < graph.tails]
    )
    found = graph.keys.searchsorted(turned).clip(max=len(graph.keys) - 1)
    if len(twice := np.unique(found[graph.keys[found] == turned])):
        others = (
            f", like {counted(len(twice) - 1, 'other link')}" if len(twice) > 1 else ""
        )
        yield RowWarning(
            "links",
            int(graph.rows[twice[0]]),
            f"{graph.title(twice[0])} is listed in both directions{others}. The rows are read as two-way links whose "
            "capacities add up. If each row is one direction, set directed: true.",
        )


RULES = (
    origins_are_not_terminals,
    closed_links_exist,
    flows_can_be_stored,
    two_way_links_are_listed_once,
)
