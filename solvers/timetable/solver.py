"""Find a timetable and improve it, or name the activities that conflict."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from time import monotonic

import numpy as np

from ..contract.errors import listing
from ..contract.model import Effort, Solution, Status
from ..contract.values import in_whole_numbers
from ..engines.conflicts import Conflict
from ..engines.cpsat import why_unproved
from .activities import Activity
from .answers.writing import write_out
from .model.network import Ints, Network
from .model.problem import Problem, make_problem
from .parameters import Scenario
from .plan import Plan
from .railway import Railway
from .search.feasibility import any_times, smallest_conflict
from .search.improvement import improve
from .search.propagation import ContradictionError
from .search.shifting import best_in_same_order

# The event at time 0, from which an activity leads to each fixed one. No cell of a table can hold this name.
_ZERO = ""
_MOST_NAMED_IF_NOT_MINIMAL = 50


def solve(railway: Railway, scenario: Scenario, effort: Effort) -> Solution:
    deadline = monotonic() + float(effort.limits.time_limit)
    problem = make_problem(
        railway, scenario.period, scenario.upper_margin, scenario.headway
    )
    spellings = {event.casefold(): event for event in problem.events}
    fixed = {
        spellings[event.casefold()]: time for event, time in scenario.fixed.items()
    }
    pins = [
        Activity("", _ZERO, event, time, time, problem.events[event])
        for event, time in sorted(fixed.items())
    ]
    activities = [*problem.activities, *pins]
    whole, tick, unit = _as_network(problem, activities, scenario.period)
    try:
        times = any_times(whole, effort, deadline)
    except ContradictionError as error:
        conflict = smallest_conflict(whole, error.arcs, effort, deadline)
        return Solution(
            Status.INFEASIBLE,
            message=_why_infeasible(conflict, activities, scenario.period),
        )
    except TimeoutError:
        return Solution(
            Status.UNKNOWN, message=why_unproved(Status.UNKNOWN, first_is_proved=False)
        )
    # A loop's slack is the same in every timetable.
    is_loop = whole.tails == whole.heads
    network = whole.only(~is_loop & (whole.binds | (whole.weights > 0)))

    def plan(times: Ints) -> Plan:
        return write_out(
            problem, scenario, _by_event(problem, network, times * tick) | fixed
        )

    if scenario.objective == "feasible":
        with suppress(TimeoutError):
            times = best_in_same_order(network, times, effort, deadline)
        return Solution(
            Status.OPTIMAL,
            plan(times),
            message="Any timetable was asked for, so it may not be the best.",
        )
    times, bound = improve(network, times, effort, deadline)
    bound += whole.only(is_loop).cost(times)
    if bound == whole.cost(times):
        return Solution(Status.OPTIMAL, plan(times), float(bound * unit))
    message = why_unproved(Status.FEASIBLE, first_is_proved=False)
    return Solution(Status.FEASIBLE, plan(times), float(bound * unit), message)


def _as_network(
    problem: Problem, activities: Sequence[Activity], period: int
) -> tuple[Network, int, Fraction]:
    """The network in the largest ticks that lose nothing, that tick, and the weighted slack of a unit of its cost.

    For a given order the best times are a vertex of a linear program, and so multiples of any common divisor.
    """
    place = {event: index for index, event in enumerate([_ZERO, *problem.events])}
    rows = [
        (place[a.from_event], place[a.to_event], a.lower, a.upper - a.lower, a.period)
        for a in activities
    ]
    tails, heads, lowers, spans, periods = np.array(rows, dtype=np.int64).T
    lowers, binds = lowers % periods, spans < periods - 1
    tick = int(np.gcd.reduce(np.concatenate([lowers, spans[binds], periods])))
    spans = np.clip(spans, -1, periods - 1)
    distinct = list({activity.weight for activity in activities})
    whole, step = in_whole_numbers(distinct)
    weight_of = dict(zip(distinct, whole, strict=True))
    weights = np.array(
        [weight_of[activity.weight] for activity in activities], dtype=np.int64
    )
    network = Network(
        len(place),
        period // tick,
        tails,
        heads,
        lowers // tick,
        spans // tick,
        periods // tick,
        weights,
    )
    return network, tick, step * tick


def _by_event(problem: Problem, network: Network, times: Ints) -> dict[str, int]:
    """The first event of each connected part is at 0, unless one of them is fixed."""
    labels = network.labels()
    _, firsts = np.unique(labels, return_index=True)
    moved: list[int] = (times - times[firsts[labels]]).tolist()
    return {
        event: time % repeat
        for (event, repeat), time in zip(problem.events.items(), moved[1:], strict=True)
    }


def _why_infeasible(
    conflict: Conflict[int], activities: Sequence[Activity], period: int
) -> str:
    members = [activities[index] for index in sorted(conflict.items)]
    most = None if conflict.is_minimal else _MOST_NAMED_IF_NOT_MINIMAL
    names = listing((_described(activity, period) for activity in members), most, "; ")
    if len(members) == 1 and members[0].upper < members[0].lower:
        remedy = "Lower the headway or a frequency, or change the running times"
        return f"No timetable with a period of {period} keeps the trains apart: {names}. {remedy}."
    if len(members) == 1:
        return f"No timetable with a period of {period} meets this activity: {names}. Change it, or the period."
    remedy = "Widen one of the activities" + (
        ", or free a fixed time" if members[-1].from_event == _ZERO else ""
    )
    doubt = (
        ""
        if conflict.is_minimal
        else " Time ran out before the set was made minimal: raise solver.time_limit."
    )
    return f"These {len(members):,} conflict in a period of {period}: {names}. {remedy}.{doubt}"


def _described(activity: Activity, period: int) -> str:
    if activity.from_event == _ZERO:
        return f"{activity.to_event} fixed at {activity.lower}"
    ends = f"{activity.from_event} → {activity.to_event}"
    bounds = f"[{activity.lower}, {activity.upper}]" + (
        f" modulo {activity.period}" if activity.period < period else ""
    )
    if activity.upper < activity.lower:
        bounds = f"has no room in an interval of {activity.period}"
    return f"{activity.name} ({ends}) {bounds}" if activity.name else f"{ends} {bounds}"
