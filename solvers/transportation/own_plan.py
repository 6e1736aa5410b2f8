"""A planner's own shipments, as a table."""

from collections import defaultdict
from fractions import Fraction
from math import lcm

import numpy as np
import polars as pl

from ..contract.errors import BrokenPlanError, RowError, RowFaults, suggest
from ..contract.tables import Column, Kind, Table
from ..shared.amounts import LARGEST_SUM, exact_sum, in_steps, written
from ..shared.graph import Graph, places_of
from .network import Network
from .parameters import Scenario
from .plan import Plan

OWN_PLAN = Table(
    "shipments",
    "A row for each shipment. Rows for the same two places add up.",
    (
        Column("origin", Kind.STATION, "Where a link starts."),
        Column("destination", Kind.STATION, "Where it ends."),
        Column("amount", Kind.AMOUNT, "What it carries.", may_be_blank=True),
    ),
)
_MOST_FAULTS = 5


def read_plan(network: Network, scenario: Scenario, frame: pl.DataFrame) -> Plan:
    """Parallel links get their lower bounds, and then fill up from the cheapest."""
    graph, (amounts, step) = network.graph, in_steps(frame["amount"])
    factor = Fraction(scenario.demand_factor)
    unit = Fraction(
        1, lcm(step.denominator, network.step.denominator * factor.denominator)
    )
    given = sum(
        exact_sum(abs(column))
        for column in (network.supplies, network.capacities, network.lower)
    )
    if (
        max(given, 1) * network.step * max(factor, 1) + exact_sum(amounts) * step
        >= 4 * LARGEST_SUM * unit
    ):
        fault = f"counted in steps of {written(unit)}, the amounts would overflow 64-bit arithmetic"
        raise RowError(OWN_PLAN.name, None, f"{fault}. Round them to fewer decimals.")

    shipped: dict[tuple[int, int], int] = defaultdict(int)
    for ends, amount in zip(_ends(graph, frame), amounts.tolist(), strict=True):
        shipped[ends] += amount * int(step / unit)
    carried, scale, faults = np.zeros_like(network.costs), int(network.step / unit), []
    for (tail, head), left in shipped.items():
        if links := graph.between(tail, head):
            for bounds in (network.lower, network.capacities):
                for link in links:
                    is_free = bounds is network.capacities and network.unlimited[link]
                    taken = (
                        left
                        if is_free
                        else min(left, int(bounds[link]) * scale - int(carried[link]))
                    )
                    carried[link] += taken
                    left -= taken
            carried[links[-1]] += left
        elif left:
            faults.append(
                f"there is no link from {graph.names[tail]} to {graph.names[head]}"
            )
    if faults:
        raise BrokenPlanError(faults)
    return Plan(network, carried, unit, Fraction(scenario.cost_factor))


def _ends(graph: Graph, frame: pl.DataFrame) -> list[tuple[int, int]]:
    faults, ends = RowFaults(), []
    for names in (frame["origin"], frame["destination"]):
        ends.append(places := places_of(graph, names))
        for row in np.flatnonzero(places < 0)[:_MOST_FAULTS].tolist():
            with faults:
                raise RowError(
                    OWN_PLAN.name,
                    row,
                    f'unknown place "{names[row]}". {suggest(names[row], graph.names)}',
                )
    faults.raise_any()
    return list(zip(ends[0].tolist(), ends[1].tolist(), strict=True))
