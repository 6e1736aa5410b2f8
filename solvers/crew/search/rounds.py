"""Minimise one goal: raise its bound and improve the plan by turns, with more effort each round."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from math import inf
from random import Random
from time import monotonic

from ...contract.model import Effort
from ..network import Duty, keep_to
from ..pricing import Pricing, driving_times
from ..problem import ANY_PLAN, CHEAPEST, Problem
from .branching import Tree
from .closing import close, widest_reach
from .heuristics import dive, greedy, without_some
from .master import TINY, Master

_FIRST_COLUMNS = 2_000
_MOST_COLUMNS = 200_000
_FIRST_SECONDS = 1
_PATIENCE = 4
_LAST_ROUND = 20


class Search:
    def __init__(
        self, problem: Problem, duties: Iterable[Duty], effort: Effort
    ) -> None:
        self.problem, self._effort = problem, effort
        self.plan: list[Duty] = []
        self.bound = 0
        self.refutation: Pricing | None = (
            None  # Prices that show that there is no plan.
        )
        self.pool = dict.fromkeys(duties)
        self._master = Master(problem, self.pool, effort)
        self._proof: Pricing | None = None
        self._tree: Tree | None = None
        self._round, self._random = 0, Random(0)
        self._worst = problem.most_duties * problem.dearest
        # Where the cost is not the duty minutes, these break ties.
        self._has_ties = problem.goal == CHEAPEST and not problem.network.paid_step

    @property
    def value(self) -> int:
        """With no plan, more than any plan's."""
        return self.problem.goal.of(self.plan) if self.plan else self._worst + 1

    @property
    def is_infeasible(self) -> bool:
        return self.bound > self._worst

    @property
    def is_proved(self) -> bool:
        return self.is_infeasible or (self.bound >= self.value and not self._has_ties)

    @property
    def is_done(self) -> bool:
        gap = Fraction(self._effort.limits.gap)
        return self.is_proved or bool(
            gap and self.plan and self.value - self.bound <= gap * self.value
        )

    def offer(self, plan: Sequence[Duty]) -> int:
        if (
            plan
            and self.problem.goal.of(plan) <= self.value
            and self.problem.allows(plan)
        ):
            self.plan = list(plan)
            self.pool |= dict.fromkeys(plan)
        return self.value

    def run(self, deadline: float, share: float = 1) -> None:
        """After the LP and a first dive, use at most this share of the time. May be called again, to go on."""
        self.offer(greedy(self.problem, self.pool))
        try:
            if self._proof is None:
                self.relax(_share(0.5, deadline))
                if (
                    self._proof is not None
                    and self.bound < self.value
                    and not self.is_done
                ):
                    self.pool |= dict.fromkeys(
                        self._master.likeliest(self._proof.duals)
                    )
                    self._dive([], deadline)
            deadline = _share(share, deadline)
            while not self.is_done and self._proof is not None:
                for step in (self._close, self._improve, self._branch):
                    keep_to(deadline)
                    if not self.is_done:
                        step(self._proof, deadline)
                self._round = min(self._round + 1, _LAST_ROUND)
        except TimeoutError:
            pass

    def relax(self, deadline: float) -> None:
        try:
            if self._master.proof is None:
                self._master.price(driving_times(self.problem), deadline)
            for severity in (10**2, 10**4, None):
                relaxed = self._master.generate(
                    deadline, self.value + self._has_ties, is_exact=True
                )
                self.pool |= dict.fromkeys(relaxed.shares)
                self.offer(relaxed.plan)
                if (
                    not relaxed.is_short
                    or severity is None
                    or self._is_refuted(deadline)
                ):
                    break
                self._master = Master(
                    self.problem, self._master.duties, self._effort, severity=severity
                )
        except TimeoutError:
            pass
        if proof := self._master.proof:
            self._proof, self.bound = proof, max(self.bound, proof.bound)

    def _is_refuted(self, deadline: float) -> bool:
        master = Master(
            replace(self.problem, goal=ANY_PLAN), self._master.duties, self._effort
        )
        master.generate(deadline, enough=1)
        if master.proof and master.proof.bound > 0:
            self.refutation, self.bound = master.proof, self._worst + 1
        self._master.add(master.duties)
        return self.is_infeasible

    def _dive(self, kept: Sequence[Duty], deadline: float) -> None:
        to_beat = self.value + TINY if self.plan else inf
        plan, used = dive(
            self.problem, list(self.pool), kept, to_beat, self._effort, deadline
        )
        if not kept:
            self.pool |= dict.fromkeys(used)
        self.offer(plan)

    def _improve(self, proof: Pricing, deadline: float) -> None:
        """Plan a few duties anew, for as long as that pays."""
        failures = 0
        while (
            self.bound < self.value
            and not self.is_done
            and failures < _PATIENCE * 2**self._round
        ):
            keep_to(deadline)
            value, count = self.value, self._random.randint(6, 14 + 4 * self._round)
            self._dive(
                without_some(self.problem.network, self.plan, count, self._random),
                deadline,
            )
            if not self.plan:
                return
            failures = 0 if self.value < value else failures + 1

    def _close(self, proof: Pricing, deadline: float) -> None:
        most = min(_FIRST_COLUMNS * 2**self._round, _MOST_COLUMNS)
        high = min(self.value - (not self._has_ties), self._worst)
        if reach := widest_reach(proof, self.bound, high, most, deadline):
            stop = min(deadline, monotonic() + _FIRST_SECONDS * 2**self._round)
            closed = close(proof, *reach, self._has_ties, self._effort, stop)
            self.offer(closed.plan)
            self.bound = max(self.bound, closed.bound)
            self._has_ties &= not closed.is_settled

    def _branch(self, proof: Pricing, deadline: float) -> None:
        self._tree = self._tree or Tree(
            self.problem, list(self.pool), self.offer, self._effort
        )
        stop = monotonic() + 2 * _FIRST_SECONDS * 2**self._round
        while not self.is_done and monotonic() < stop and self._tree.grow(deadline):
            self.bound = max(self.bound, self._tree.bound)
        self.bound = max(self.bound, self._tree.bound)


def _share(share: float, deadline: float) -> float:
    return monotonic() + share * (deadline - monotonic())
