"""Find any timetable, or a minimal set of activities that allow none."""

from collections.abc import Sequence
from time import monotonic

import numpy as np
from ortools.sat.python import cp_model

from ...contract.model import Effort
from ...engines.conflicts import Conflict, minimal_conflict
from ...engines.cpsat import satisfy
from ..model.network import Ints, Network
from .elimination import Kernel
from .propagation import ContradictionError, Differences, intervals, propagate

# With fewer links than this, dropping them one by one is quicker than asking CP-SAT which it needed.
_FEW_LINKS = 40


def any_times(network: Network, effort: Effort, deadline: float) -> Ints:
    """The same times on every run. Raises ContradictionError, with some arcs that conflict, or TimeoutError."""
    kernel = propagate(network, deadline)
    return np.array(
        kernel.all_times(
            _search(kernel, network.period, effort, deadline) if kernel.links else {}
        )
    )


def smallest_conflict(
    network: Network, arcs: Sequence[int], effort: Effort, deadline: float
) -> Conflict[int]:
    def conflict_in(some: Sequence[int]) -> list[int] | None:
        try:
            any_times(
                network.only(np.array(some, dtype=np.int64)).compacted()[1],
                effort,
                deadline,
            )
        except ContradictionError as error:
            return [some[index] for index in error.arcs]
        return None

    return minimal_conflict(arcs, conflict_in)


def _search(
    kernel: Kernel[Differences], period: int, effort: Effort, deadline: float
) -> dict[int, int]:
    links = [
        (a, b, relation)
        for a, others in kernel.links.items()
        for b, relation in others.items()
        if a < b
    ]
    model = cp_model.CpModel()
    times = {node: model.new_int_var(0, period - 1, "") for node in kernel.links}
    # Moving all times alike changes nothing.
    model.add(times[max(times, key=lambda node: len(kernel.links[node]))] == 0)
    constraints = []
    for a, b, relation in links:
        allowed = [
            [first + shift, last + shift]
            for shift in (-period, 0)
            for first, last in intervals(relation.bits)
        ]
        domain = cp_model.Domain.from_intervals(allowed)
        constraints.append(
            model.add_linear_expression_in_domain(times[b] - times[a], domain)
        )
    found, solver = satisfy(model, effort, deadline)
    if found:
        return {node: solver.value(time) for node, time in times.items()}
    if len(links) > _FEW_LINKS:
        links = [
            links[index] for index in _needed(model, constraints, effort, deadline)
        ]
    raise ContradictionError(relation.cause for _, _, relation in links)


def _needed(
    model: cp_model.CpModel,
    constraints: Sequence[cp_model.Constraint],
    effort: Effort,
    deadline: float,
) -> Sequence[int]:
    """Some of an infeasible model's constraints that are enough to make it so."""
    switches = [model.new_bool_var("") for _ in constraints]
    for constraint, switch in zip(constraints, switches, strict=True):
        constraint.only_enforce_if(switch)
    model.add_assumptions(switches)
    try:
        _, solver = satisfy(model, effort, (monotonic() + deadline) / 2)
    except TimeoutError:
        return range(len(constraints))
    core = set(solver.sufficient_assumptions_for_infeasibility())
    return [
        index
        for index, switch in enumerate(switches)
        if switch.index in core or not core
    ]
