"""Find the fewest duties, and then the cheapest; or say why there are none."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from time import monotonic

from ..cpsat import why_unproved
from ..errors import listing
from ..model import Effort, Solution, Status
from .heuristics import cover
from .network import Duty
from .parameters import Scenario
from .problem import CHEAPEST, FEWEST, Problem, depot_limits
from .reasons import why_too_long, why_uncovered
from .search import Search
from .stage_network import StageNetwork
from .task_network import TaskNetwork
from .work import Day, Work
from .writing import write_out

_SHARE_FOR_FEWEST = 0.6


def solve(work: Work, scenario: Scenario, effort: Effort) -> Solution:
    deadline = monotonic() + float(effort.limits.time_limit)
    try:
        if isinstance(work, Day):
            network = StageNetwork(work, scenario.terms, deadline)
            limits = tuple(depot_limits(work, scenario.terms.longest_duty))
            duties, uncovered = cover(network, deadline)
            reason = why_uncovered(network, uncovered) if uncovered else None
        else:
            longest = scenario.longest_duty(work.longest_duty)
            network, limits = TaskNetwork(work, longest, deadline), ()
            duties = [network.duty([task]) for task in range(network.size)]
            uncovered = [task for task, duty in enumerate(duties) if duty.seconds > longest]
            reason = why_too_long(network, network.order, uncovered, longest) if uncovered else None
    except TimeoutError:
        return Solution(Status.UNKNOWN, message=why_unproved(Status.UNKNOWN, False))
    if reason:
        return Solution(Status.INFEASIBLE, message=reason)
    if (crews := scenario.crews) is not None and crews > network.size:
        message = f"crews is {crews:,}, and each must drive, but there is work for at most {network.size:,}."
        return Solution(Status.INFEASIBLE, message=message)

    problem = Problem(network, FEWEST, 0, network.size, limits)
    if crews is None:
        first, last = _fewest_then_cheapest(problem, duties, effort, deadline)
        bound = Fraction(first.bound)
    else:
        first = last = Search(replace(problem, goal=CHEAPEST, least_duties=crews, most_duties=crews), duties, effort)
        first.run(deadline)
        bound = first.bound * (Fraction(network.paid_step, 60) or 1)
    if first.is_infeasible:
        return Solution(Status.INFEASIBLE, message=_why_infeasible(problem, first, effort, deadline))
    if not last.plan:
        return Solution(Status.UNKNOWN, None, float(bound), why_unproved(Status.UNKNOWN, False))
    if first.is_proved and last.is_proved:
        return Solution(Status.OPTIMAL, write_out(network, last.plan), float(bound))
    message = why_unproved(Status.FEASIBLE, first.bound >= first.value)
    if last is not first and first.is_proved and last.bound:
        least = float(last.bound * (Fraction(network.paid_step, 60) or 1))
        message += f" With {_duties(len(last.plan))}, the cost is at least {least:,.10g}."
    return Solution(Status.FEASIBLE, write_out(network, last.plan), float(bound), message)


def _fewest_then_cheapest(
    problem: Problem, duties: Sequence[Duty], effort: Effort, deadline: float
) -> tuple[Search, Search]:
    """While the number of duties is unproved, the cost still gets a share of the time."""
    fewest = cheapest = Search(problem, duties, effort)
    fewest.run(monotonic() + _SHARE_FOR_FEWEST * (deadline - monotonic()))
    while not fewest.is_infeasible and monotonic() < deadline:
        if fewest.plan and (cheapest is fewest or fewest.value < cheapest.problem.most_duties):
            cheapest = Search(replace(problem, goal=CHEAPEST, most_duties=fewest.value), fewest.pool, effort)
            cheapest.offer(fewest.plan)
            cheapest.run(deadline)
            fewest.offer(cheapest.plan)
        elif fewest.is_done:
            break
        else:
            fewest.run(deadline)
    return fewest, cheapest if cheapest.plan and len(cheapest.plan) == fewest.value else fewest


def _why_infeasible(free: Problem, search: Search, effort: Effort, deadline: float) -> str:
    crews, prices = search.problem.least_duties, search.refutation
    if crews:
        fewest = Search(free, search.pool, effort)
        fewest.relax(deadline)
        if fewest.is_infeasible:
            return _why_infeasible(free, fewest, effort, deadline)
        if fewest.bound > crews:
            return f"crews is {crews:,}, but at least {fewest.bound:,} duties are needed. Raise crews, or leave it out."
    binding = (
        [quota for quota, price in zip(free.limits, prices.quota_prices[1:], strict=True) if price] if prices else []
    )
    names = listing(quota.name for quota in binding or free.limits)
    if crews:
        within = f" within {names}" if names else ""
        return f"No plan has exactly {_duties(crews)}{within}. Change crews, or leave it out."
    return f"No plan keeps to {names}. Ease one of the depots' limits, or add a depot."


def _duties(number: int) -> str:
    return f"{number:,} {'duty' if number == 1 else 'duties'}"
