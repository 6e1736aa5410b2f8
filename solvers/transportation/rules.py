"""Checks across parameters and inputs, made before anything is solved."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from itertools import islice

import numpy as np

from ..contract.errors import ParameterError, RowError, RowWarning, listing, suggest
from ..shared.amounts import LARGEST_STORED, LARGEST_SUM, exact_sum, written
from ..shared.graph import Closed
from .cycles import negative_cycle
from .network import Network

_MOST_WARNINGS = 10


def costs_fit(inputs: Network) -> None:
    """OR-Tools multiplies each cost by the number of nodes, and adds them up along paths."""
    most = 2 * LARGEST_SUM // (len(inputs.supplies) + 2) ** 2
    if (
        len(inputs.costs)
        and abs(inputs.costs[link := abs(inputs.costs).argmax()]) > most
    ):
        raise RowError(
            inputs.table,
            int(inputs.graph.rows[link]),
            f"this cost would overflow 64-bit arithmetic. With {len(inputs.graph.names):,} places, and costs in steps "
            f"of {written(inputs.cost_step)}, the limit is {written(most * inputs.cost_step)}. "
            "Use a larger unit, or round the costs to fewer decimals.",
        )


def amounts_fit(inputs: Network, demand_factor: Decimal) -> None:
    if _amounts_overflow(inputs, Fraction(1)):
        raise RowError(
            inputs.table,
            None,
            f"counted in steps of {written(inputs.step)}, the supplies, demands and capacities would overflow 64-bit "
            "arithmetic. Use a larger unit, round to fewer decimals, or leave blank a capacity that is no limit.",
        )
    if _amounts_overflow(inputs, Fraction(demand_factor)):
        raise ParameterError(
            "demand_factor",
            f"demand_factor {demand_factor} would make the amounts overflow 64-bit arithmetic. "
            "Give it fewer digits, or round the amounts to fewer decimals.",
        )


def _amounts_overflow(network: Network, factor: Fraction) -> bool:
    supplies, bounds = network.supplies, np.maximum(network.capacities, network.lower)
    supply, demand = (
        exact_sum(supplies.clip(0)),
        exact_sum((-supplies).clip(0)) * factor,
    )
    free = network.enough(factor) if network.unlimited.any() else 0
    # OR-Tools adds up the capacities at each node.
    ends = np.concatenate(
        [network.graph.tails[network.unlimited], network.heads[network.unlimited]]
    )
    total = (
        supply
        + demand
        + exact_sum(bounds)
        + free * int(np.bincount(ends).max(initial=0))
    )
    too_fine = (
        max(total * factor.denominator, *factor.as_integer_ratio()) >= LARGEST_SUM
    )
    return too_fine or free * network.step > LARGEST_STORED


def costs_can_be_stored(inputs: Network, cost_factor: Decimal) -> None:
    if (
        int(abs(inputs.costs).max(initial=0)) * inputs.cost_step * Fraction(cost_factor)
        > LARGEST_STORED
    ):
        raise ParameterError(
            "cost_factor",
            f"cost_factor takes a cost past the limit of {LARGEST_STORED:,}. Lower it.",
        )


def no_round_trip_earns_without_limit(inputs: Network) -> None:
    links = np.flatnonzero(inputs.unlimited)
    if not (inputs.costs[links] < 0).any():
        return
    tails = inputs.graph.tails[links]
    if cycle := negative_cycle(
        tails, inputs.heads[links], inputs.costs[links], len(inputs.supplies)
    ):
        raise RowError(
            inputs.table,
            int(inputs.graph.rows[links[cycle]].min()),
            f"the round trip by {listing(inputs.names_of(tails[cycle]))} has a negative cost and no capacity, so no "
            "plan is the cheapest. Correct a cost, or give one of its links a capacity.",
        )


def closed_links_exist(inputs: Network, closed: Closed) -> None:
    inputs.graph.closed_links(closed, directed=True)


def listed_places_have_links(inputs: Network) -> Iterator[RowWarning]:
    graph = inputs.graph
    linked = np.zeros(len(graph.names), dtype=bool)
    linked[graph.tails] = linked[graph.heads] = True
    for row in islice(np.flatnonzero(~linked[inputs.listed]).tolist(), _MOST_WARNINGS):
        name = graph.names[int(inputs.listed[row])]
        yield RowWarning(
            "supplies",
            row,
            f'no link starts or ends at "{name}". {suggest(name, graph.names.filter(linked))}',
        )


def something_is_wanted(inputs: Network) -> Iterator[RowWarning]:
    if len(inputs.listed) and not (inputs.supplies < 0).any():
        yield RowWarning(
            "supplies",
            None,
            "no place has a demand. Write a demand as a negative supply.",
        )


RULES = (
    costs_fit,
    amounts_fit,
    costs_can_be_stored,
    no_round_trip_earns_without_limit,
    closed_links_exist,
    listed_places_have_links,
    something_is_wanted,
)
