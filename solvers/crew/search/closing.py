"""Close a gap: give CP-SAT every duty that a plan within it can hold."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ortools.sat.python import cp_model

from ...contract.model import Effort, Status
from ...engines.cpsat import minimise_in_order
from ..network import Duty
from ..pricing import Pricing
from ..problem import FEWEST, Problem, own_tasks

Sum = cp_model.LinearExpr.weighted_sum


class Closed(NamedTuple):
    plan: list[Duty]
    bound: int
    is_settled: bool  # The plan is the best, ties included.


def widest_reach(
    proof: Pricing, low: int, high: int, most: int, deadline: float
) -> tuple[int, list[Duty]] | None:
    """A value from `low` to `high`, as high as `most` duties allow, and all duties of the plans up to that value."""
    found, value = None, low
    while (duties := proof.within(value, most, deadline)) is not None:
        found = value, duties
        if value >= high:
            break
        value = min(high, low + 3 * (value - low) + 1)
    return found


def close(
    proof: Pricing,
    value: int,
    duties: Sequence[Duty],
    ties: bool,
    effort: Effort,
    deadline: float,
) -> Closed:
    """The best plan among `duties`, which must hold every plan up to `value`. With `ties`, the shortest of those."""
    problem = proof.problem
    if problem.network.may_ride:
        duties = list(_undominated(problem, duties))
    program = _Program(problem, duties)
    program.keep_to_rows(proof, value)
    closed = program.minimise(value, ties, effort, deadline)
    if own_tasks(closed.plan) is None:
        program.let_each_duty_drive()
        closed = program.minimise(value, ties, effort, deadline)
    return closed


def _undominated(problem: Problem, duties: Sequence[Duty]) -> Iterator[Duty]:
    """Leave out a duty if another has all its stages, and counts the same in the goal and every quota."""
    kept: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for duty in sorted(duties, key=lambda duty: -len(duty.tasks)):
        alike = kept[
            duty.tasks[0],
            problem.goal.of([duty]),
            *(quota.share(duty) for quota in problem.limits),
        ]
        bits = sum(1 << task for task in duty.tasks)
        if all(bits & other != bits for other in alike):
            alike.append(bits)
            yield duty


class _Program:
    def __init__(self, problem: Problem, duties: Sequence[Duty]) -> None:
        self._problem, self._duties, self._model = problem, duties, cp_model.CpModel()
        # A second crew on the same duty can only serve to make up a number, or to lower an average.
        may_repeat = problem.network.may_ride and (
            problem.least_duties > 0
            or any(quota.per_second for quota in problem.limits)
        )
        self._crews = [
            self._model.new_int_var(0, len(duty.tasks) if may_repeat else 1, "")
            for duty in duties
        ]

    def keep_to_rows(self, proof: Pricing, value: int) -> None:
        """A row whose price is above the slack can have no surplus."""
        slack, holders = proof.slack(value), defaultdict(list)
        for duty, crews in zip(self._duties, self._crews, strict=True):
            for task in duty.tasks:
                holders[task].append(crews)
        for task, prize in enumerate(proof.prizes.tolist()):
            total = cp_model.LinearExpr.sum(holders[task])
            self._model.add(
                total >= 1
                if self._problem.network.may_ride and prize <= slack
                else total == 1
            )
        for quota, price in zip(self._problem.quotas, proof.quota_prices, strict=True):
            total = Sum(self._crews, [quota.share(duty) for duty in self._duties])
            if (least := quota.most if -price > slack else quota.least) is not None:
                self._model.add(total >= least)
            if (most := quota.least if price > slack else quota.most) is not None:
                self._model.add(total <= most)

    def let_each_duty_drive(self) -> None:
        claims = defaultdict(list)
        for duty, crews in zip(self._duties, self._crews, strict=True):
            own = [self._model.new_bool_var("") for _ in duty.tasks]
            self._model.add(cp_model.LinearExpr.sum(own) == crews)
            for task, claim in zip(duty.tasks, own, strict=True):
                claims[task].append(claim)
        for rivals in claims.values():
            self._model.add_at_most_one(rivals)

    def minimise(
        self, value: int, ties: bool, effort: Effort, deadline: float
    ) -> Closed:
        goal = self._problem.goal
        objectives = [Sum(self._crews, [goal.of([duty]) for duty in self._duties])]
        self._model.add(objectives[0] <= value)
        if ties and goal != FEWEST:
            objectives.append(Sum(self._crews, [duty.seconds for duty in self._duties]))
        run = minimise_in_order(self._model, objectives, effort, deadline)
        if run.status not in (Status.OPTIMAL, Status.FEASIBLE):
            return Closed(
                [],
                value + 1
                if run.status == Status.INFEASIBLE
                else min(run.bound, value + 1),
                False,
            )
        counts = map(run.solver.value, self._crews)
        plan = [
            duty
            for duty, count in zip(self._duties, counts, strict=True)
            for _ in range(count)
        ]
        return Closed(plan, run.bound, run.status == Status.OPTIMAL)
