"""Choose each train's route, or say why no choice works."""

from decimal import Decimal
from fractions import Fraction
from time import monotonic

from ..contract.model import Effort, Solution, Status
from ..engines.cpsat import why_unproved
from .answers.reasons import why_no_plan, why_no_route
from .model.conflict_graph import Graph
from .parameters import Scenario
from .plan import OccupationRow, Plan, RouteRow
from .problem import Problem, Routes, make_problem, members, usable_runs
from .search.criteria import Search
from .search.rerouting import with_better_ties
from .station import Station

# Of the time limit: what is kept back to tidy a robust plan that is not proved.
_TIDYING = 0.03


def solve(station: Station, scenario: Scenario, effort: Effort) -> Solution:
    seconds, is_robust = (
        float(effort.limits.time_limit),
        scenario.objective == "robustness",
    )
    deadline = monotonic() + seconds
    runs = usable_runs(station, scenario)
    if stranded := [train for train, routes in runs.items() if not routes]:
        return Solution(
            Status.INFEASIBLE, message=why_no_route(station, scenario, stranded)
        )
    problem = make_problem(station, runs.values(), scenario)
    search = Search(problem, effort, deadline - is_robust * _TIDYING * seconds)
    if is_robust:
        first = search.minimise("sharing_pairs", share=effort.limits.gap)
    else:
        first = search.minimise(
            "loss", share=_share_of_loss(problem, effort.limits.gap)
        )
    if first.status == Status.INFEASIBLE:
        return Solution(first.status, message=why_no_plan(problem, scenario, search))
    bound = float(
        first.bound if is_robust else problem.heaviest - first.bound * problem.step
    )
    if first.status == Status.UNKNOWN:
        return Solution(
            first.status, None, bound, why_unproved(first.status, first_is_proved=False)
        )

    plan, is_proved = (
        search.widen_gap(first.plan)
        if first.status == Status.OPTIMAL
        else (first.plan, False)
    )
    if is_robust and is_proved:
        last = search.minimise("loss", plan)
        plan, is_proved = last.plan, last.status == Status.OPTIMAL
    if is_proved:
        return Solution(Status.OPTIMAL, _write_out(problem, plan), bound)
    if is_robust:
        plan = with_better_ties(
            Graph(problem, problem.everything, problem.buffer), plan, deadline
        )
    message = why_unproved(Status.FEASIBLE, first.status == Status.OPTIMAL)
    return Solution(Status.FEASIBLE, _write_out(problem, plan), bound, message)


def _share_of_loss(problem: Problem, gap: Decimal) -> Decimal:
    """CP-SAT measures its gap against the loss. Within this share of that, any plan's weight is within `gap`."""
    most = problem.step * sum(
        max(problem.losses[route] for route in members(train))
        for train in problem.trains
    )
    lightest = max(problem.heaviest - most, Fraction())
    return gap if lightest >= most else gap * Decimal(float(lightest / most))


def _write_out(problem: Problem, plan: Routes) -> Plan:
    chosen = {number: problem.routes[number] for number in members(plan)}
    held = (
        OccupationRow(section, start, end, route.train)
        for number, route in chosen.items()
        for start, end, section in problem.held_by(number)
    )
    return Plan(
        tuple(sorted(RouteRow(route.train, route.name) for route in chosen.values())),
        tuple(sorted(held)),
    )
