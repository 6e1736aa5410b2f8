"""Find the fewest duties, and then the cheapest; or say why there are none."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from time import monotonic

from ..contract.errors import listing
from ..contract.model import Effort, Solution, Status
from ..engines.cpsat import why_unproved
from .answers.reasons import uncoverable, why_too_long, why_uncovered
from .answers.writing import stage_legs, task_legs
from .network import Duty
from .parameters import Scenario
from .paths.stage_network import StageNetwork
from .paths.task_network import TaskNetwork
from .plan import Plan
from .problem import CHEAPEST, FEWEST, Problem, depot_limits
from .search.heuristics import cover
from .search.rounds import Search
from .work import Day, TaskList, Work

_SHARE_FOR_FEWEST = 0.6


def solve(work: Work, scenario: Scenario, effort: Effort) -> Solution:
    deadline = monotonic() + float(effort.limits.time_limit)
    try:
        if isinstance(work, Day):
            return _solve_day(work, scenario, effort, deadline)
        return _solve_tasks(work, scenario, effort, deadline)
    except TimeoutError:
        return Solution(Status.UNKNOWN, message=why_unproved(Status.UNKNOWN, False))


def _solve_day(
    day: Day, scenario: Scenario, effort: Effort, deadline: float
) -> Solution:
    network = StageNetwork(day, scenario.terms, deadline)
    duties, uncovered = cover(network, deadline)
    if skipped := tuple(uncoverable(network, uncovered)):
        if not duties or not scenario.skip_uncoverable:
            return Solution(
                Status.INFEASIBLE, message=why_uncovered(skipped, bool(duties))
            )
        network = StageNetwork(
            day := day.without(set(uncovered)), scenario.terms, deadline
        )
        duties = [
            network.duty([task - bisect(uncovered, task) for task in duty.tasks])
            for duty in duties
        ]
    problem = Problem(
        network,
        FEWEST,
        0,
        network.size,
        tuple(depot_limits(day, scenario.terms.longest_duty)),
    )
    found = _choose(problem, duties, scenario.crews, effort, deadline)
    return found._replace(
        plan=found.plan and Plan(tuple(stage_legs(network, found.plan)), skipped)
    )


def _solve_tasks(
    work: TaskList, scenario: Scenario, effort: Effort, deadline: float
) -> Solution:
    longest = scenario.longest_duty(work.longest_duty)
    network = TaskNetwork(work, longest, deadline)
    duties = [network.duty([task]) for task in range(network.size)]
    if too_long := [task for task, duty in enumerate(duties) if duty.seconds > longest]:
        return Solution(
            Status.INFEASIBLE,
            message=why_too_long(network, network.order, too_long, longest),
        )
    found = _choose(
        Problem(network, FEWEST, 0, network.size),
        duties,
        scenario.crews,
        effort,
        deadline,
    )
    return found._replace(
        plan=found.plan and Plan(tuple(task_legs(network, found.plan)))
    )


def _choose(
    problem: Problem,
    duties: Sequence[Duty],
    crews: int | None,
    effort: Effort,
    deadline: float,
) -> Solution:
    """The plan is a list of duties."""
    size, step = problem.network.size, Fraction(problem.network.paid_step, 60) or 1
    if crews is None:
        first, last = _fewest_then_cheapest(problem, duties, effort, deadline)
        bound = float(first.bound)
    elif crews > size:
        message = f"crews is {crews:,}, and each must drive, but there is work for at most {size:,}. Lower crews."
        return Solution(Status.INFEASIBLE, message=message)
    else:
        first = last = Search(
            replace(problem, goal=CHEAPEST, least_duties=crews, most_duties=crews),
            duties,
            effort,
        )
        first.run(deadline)
        bound = float(first.bound * step)
    if first.is_infeasible:
        return Solution(
            Status.INFEASIBLE, message=_why_infeasible(problem, first, effort, deadline)
        )
    if not first.plan:
        return Solution(
            Status.UNKNOWN, None, bound, why_unproved(Status.UNKNOWN, False)
        )
    if last and first.is_proved and last.is_proved:
        return Solution(Status.OPTIMAL, last.plan, bound)
    message = why_unproved(Status.FEASIBLE, first.bound >= first.value)
    if crews is None and first.is_proved and last and last.bound:
        message += f" With {_duties(first.value)}, the cost is at least {float(last.bound * step):,.10g}."
    return Solution(Status.FEASIBLE, (last or first).plan, bound, message)


def _fewest_then_cheapest(
    problem: Problem, duties: Sequence[Duty], effort: Effort, deadline: float
) -> tuple[Search, Search | None]:
    """The second search is for the cheapest plan of as few duties as the first has found, if there was time for it.

    While the number of duties is unproved, the cost still gets a share of the time.
    """
    fewest, cheapest = Search(problem, duties, effort), None
    fewest.run(deadline, _SHARE_FOR_FEWEST)
    while not fewest.is_infeasible and monotonic() < deadline:
        if fewest.plan and (cheapest is None or fewest.value < len(cheapest.plan)):
            fitting = replace(problem, goal=CHEAPEST, most_duties=fewest.value)
            cheapest = Search(fitting, fewest.pool, effort)
            cheapest.offer(fewest.plan)
            cheapest.run(deadline)
            fewest.offer(cheapest.plan)
        elif fewest.is_done:
            break
        else:
            fewest.run(deadline)
    return fewest, cheapest if cheapest and len(cheapest.plan) == fewest.value else None


def _why_infeasible(
    free: Problem, search: Search, effort: Effort, deadline: float
) -> str:
    crews, prices = search.problem.least_duties, search.refutation
    if crews:
        fewest = Search(free, search.pool, effort)
        fewest.relax(deadline)
        if fewest.is_infeasible:
            return _why_infeasible(free, fewest, effort, deadline)
        if fewest.bound > crews:
            return f"crews is {crews:,}, but at least {fewest.bound:,} duties are needed. Raise crews, or leave it out."
    binding = (
        [
            quota
            for quota, price in zip(free.limits, prices.quota_prices[1:], strict=True)
            if price
        ]
        if prices
        else []
    )
    names = listing(quota.name for quota in binding or free.limits)
    if crews:
        within = f" within {names}" if names else ""
        return f"No plan has exactly {_duties(crews)}{within}. Change crews, or leave it out."
    return f"No plan keeps to {names}. Ease one of the depots' limits, or add a depot."


def _duties(number: int) -> str:
    return f"{number:,} {'duty' if number == 1 else 'duties'}"
