"""Prove that no shipments fit, by naming places that need more than can reach them."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple, cast

import numpy as np
from ortools.graph.python import max_flow
from scipy.sparse.csgraph import connected_components

from ..contract.errors import counted, listing
from ..contract.model import Effort
from ..shared.amounts import exact_sum, written
from ..shared.graph import Integers, adjacency, totals
from .network import Network
from .problem import Problem

_MOST_GROUPS = 100
_MOST_NAMES = 100
_LAST_DECIMAL = Fraction(1, 10**9)


class Group(NamedTuple):
    nodes: Integers
    wanted: int
    forced: int  # What lower bounds take out of it.
    available: int


def why_infeasible(network: Network, problem: Problem, effort: Effort) -> str:
    """By Hoffman's theorem, some places get too little or some cannot pass on what they must take."""

    def amount(number: int) -> str:
        return written(number * problem.unit)

    def names(nodes: Integers) -> str:
        return listing(network.names_of(nodes), _MOST_NAMES)

    supplies, sentences = problem.supplies, []
    if supplies.sum() < 0:
        demand, supply = exact_sum((-supplies).clip(0)), exact_sum(supplies.clip(0))
        sentences.append(
            f"Demand is {amount(demand)} in all, and supply only {amount(supply)}."
        )
    groups = sorted(
        _short_groups(problem, effort),
        key=lambda group: (supplies[group.nodes] < 0).sum(),
    )
    for nodes, wanted, forced, available in groups[:_MOST_GROUPS]:
        short = nodes[supplies[nodes] < 0] if wanted else nodes
        need = (
            f"needs {amount(wanted + forced)}"
            if len(short) == 1
            else f"need {amount(wanted + forced)} together"
        )
        cause = (
            f" ({amount(forced)} of it for lower bounds on links out)" if forced else ""
        )
        reach = f"only {amount(available)}" if available else "nothing"
        sentences.append(f"{names(short)} {need}{cause}, and {reach} can get there.")
    if len(groups) > _MOST_GROUPS:
        sentences.append(
            f"The same holds for {counted(len(groups) - _MOST_GROUPS, 'more group')} of places."
        )
    if groups:
        shortfall = sum(
            group.wanted + group.forced - group.available for group in groups
        )
        if shortfall * problem.unit <= len(supplies) * _LAST_DECIMAL:
            sentences.append(
                "Amounts are rounded to nine decimals, which may be the whole cause. Round supplies up."
            )
        return " ".join(sentences)
    # With every link turned round, goods that cannot get away are a demand that cannot be met.
    turned = problem._replace(
        tails=problem.heads, heads=problem.tails, supplies=(-supplies).clip(0)
    )
    for nodes, _, forced, available in _short_groups(turned, effort):
        room = f"only {amount(available)}" if available else "nothing"
        return f"Lower bounds bring {amount(forced)} to {names(nodes)}, and {room} can be used there or sent on."
    raise RuntimeError(
        "OR-Tools found no shipments, but no set of places proves that there are none"
    )


def _short_groups(problem: Problem, effort: Effort) -> Iterator[Group]:
    """The connected parts of the smallest set of nodes that has the whole shortfall. Each is added up afresh."""
    count, tails, heads = len(problem.supplies), problem.tails, problem.heads
    inside = np.zeros(count + 2, dtype=bool)
    inside[_starved(problem, effort)] = True
    within = inside[tails] & inside[heads]
    _, parts = connected_components(
        adjacency(tails[within], heads[within], count), directed=False
    )
    crossing = parts[tails] != parts[heads]
    wanted = totals(parts, (-problem.supplies).clip(0), count)
    forced = totals(parts[tails[crossing]], problem.lower[crossing], count)
    available = totals(parts, problem.supplies.clip(0), count)
    available += totals(parts[heads[crossing]], problem.upper[crossing], count)
    nodes = np.flatnonzero(inside[:count])
    nodes = nodes[parts[nodes].argsort(kind="stable")]
    for members in (
        np.split(nodes, np.flatnonzero(np.diff(parts[nodes])) + 1) if len(nodes) else ()
    ):
        if wanted[part := parts[members[0]]] + forced[part] > available[part]:
            yield Group(
                members, int(wanted[part]), int(forced[part]), int(available[part])
            )


def _starved(problem: Problem, effort: Effort) -> list[int]:
    """The nodes from which, once all that can be delivered is, more could reach an unmet demand."""
    balances = problem.supplies - problem.forced_out
    source, sink, nodes = len(balances), len(balances) + 1, np.arange(len(balances))
    solver = cast("Any", max_flow.SimpleMaxFlow())
    solver.add_arcs_with_capacity(
        np.concatenate(
            [problem.tails, np.full_like(nodes, source), nodes], dtype=np.int32
        ),
        np.concatenate(
            [problem.heads, nodes, np.full_like(nodes, sink)], dtype=np.int32
        ),
        np.concatenate(
            [problem.upper - problem.lower, balances.clip(0), (-balances).clip(0)]
        ),
    )
    effort.calls += 1
    if (status := solver.solve(source, sink)) != solver.OPTIMAL:
        raise RuntimeError(f"OR-Tools' maximum flow ended with {status.name}")
    return solver.get_sink_side_min_cut()
