"""The LP over the duties found so far, which grows by column generation. GLOP only proposes: see pricing.py."""

from collections.abc import Iterable, Sequence
from math import ceil, inf
from time import monotonic
from typing import NamedTuple

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from ...contract.model import Effort
from ..network import Duty, keep_to
from ..pricing import Duals, Pricing
from ..problem import ANY_PLAN, Problem, Quota

TINY = 1e-6
_SMOOTHING = 0.7
_PENALTY = 20
# Without presolve, GLOP starts from its last basis. New duties keep that primal feasible, and new limits dual.
_PRIMAL = "use_preprocessing: false"
_DUAL = f"{_PRIMAL} use_dual_simplex: true"


class Relaxed(NamedTuple):
    value: float
    shares: dict[Duty, float]
    duals: Duals
    is_short: bool  # It pays a penalty for breaking some row.

    @property
    def plan(self) -> list[Duty]:
        """Empty unless the shares are whole."""
        is_whole = all(
            abs(share - round(share)) < TINY for share in self.shares.values()
        )
        return (
            [duty for duty, share in self.shares.items() for _ in range(round(share))]
            if is_whole
            else []
        )


class Master:
    """Each row may be broken at a penalty, so that there always are duals. `fixed` duties are taken as chosen."""

    def __init__(
        self,
        problem: Problem,
        duties: Iterable[Duty],
        effort: Effort,
        fixed: Sequence[Duty] = (),
        severity: int = 1,
    ) -> None:
        self.problem, self._effort, self._fixed = problem, effort, fixed
        self.proof: Pricing | None = None  # The best bound so far.
        self._unit = max(1, problem.dearest)
        self._penalty = 1 if problem.goal == ANY_PLAN else _PENALTY * severity
        self._lp = pywraplp.Solver.CreateSolver("GLOP")
        self._settings = _PRIMAL
        self._objective = self._lp.Objective()
        self._columns: dict[Duty, pywraplp.Variable] = {}
        self._indices: list[int] = []
        self._breaches: list[int] = []
        network, self._done = (
            problem.network,
            {task for duty in fixed for task in duty.tasks},
        )
        self._tasks = {
            task: self._row(1, None if network.may_ride else 1, [1], self._penalty)
            for task in range(network.size)
            if task not in self._done
        }
        self._quotas: list[tuple[Quota, pywraplp.Constraint, int]] = []
        self._longest = max(1, int(network.frames.seconds.max(initial=0)))
        for quota in problem.quotas:
            self._add_quota(quota)
        self.add(duties)

    @property
    def duties(self) -> list[Duty]:
        return list(self._columns)

    @property
    def rows(self) -> int:
        return len(self._tasks)

    def _row(
        self,
        least: float | None,
        most: float | None,
        ways: Sequence[int],
        penalty: float,
    ) -> pywraplp.Constraint:
        row = self._lp.Constraint(
            -inf if least is None else least, inf if most is None else most
        )
        for way in ways:
            breach = self._lp.NumVar(0, inf, "")
            row.SetCoefficient(breach, way)
            self._objective.SetCoefficient(breach, penalty)
            self._breaches.append(breach.index())
        return row

    def _add_quota(self, quota: Quota) -> None:
        norm, used = (
            self._longest if quota.per_second else 1,
            sum(map(quota.share, self._fixed)),
        )
        least, most = (
            None if limit is None else (limit - used) / norm
            for limit in (quota.least, quota.most)
        )
        # A dive that cannot keep to the number of duties should still end in a plan.
        row = self._row(
            least, most, [1, -1], self._penalty / (1 if self._quotas else 4)
        )
        self._quotas.append((quota, row, norm))
        for duty, column in self._columns.items():
            if share := quota.share(duty):
                row.SetCoefficient(column, share / norm)

    def add(self, duties: Iterable[Duty]) -> None:
        for duty in duties:
            if duty in self._columns or not (
                self.problem.network.may_ride or self._done.isdisjoint(duty.tasks)
            ):
                continue
            self._columns[duty] = column = self._lp.NumVar(0, inf, "")
            self._indices.append(column.index())
            self._objective.SetCoefficient(
                column, self.problem.goal.of([duty]) / self._unit
            )
            for task in duty.tasks:
                if task in self._tasks:
                    self._tasks[task].SetCoefficient(column, 1)
            for quota, row, norm in self._quotas:
                if share := quota.share(duty):
                    row.SetCoefficient(column, share / norm)

    def force(self, duty: Duty, times: int) -> None:
        self._columns[duty].SetLb(times)
        self._settings = _DUAL

    def solve(self, deadline: float) -> Relaxed:
        """Raises TimeoutError, also if GLOP gives up."""
        for settings in (self._settings, ""):
            keep_to(deadline)
            self._lp.SetSolverSpecificParametersAsString(settings)
            self._lp.SetTimeLimit(1 + int(1000 * max(0, deadline - monotonic())))
            self._effort.calls += 1
            if self._lp.Solve() == pywraplp.Solver.OPTIMAL:
                break
        else:
            raise TimeoutError
        self._settings = _PRIMAL
        response = linear_solver_pb2.MPSolutionResponse()
        self._lp.FillSolutionResponseProto(response)
        values, duals = (
            np.array(response.variable_value),
            np.array(response.dual_value) * self._unit,
        )
        shares, duties, prizes = (
            values[self._indices],
            self.duties,
            np.zeros(self.problem.network.size),
        )
        prizes[list(self._tasks)] = duals[: len(self._tasks)]
        if not self.problem.network.may_ride:
            prizes[list(self._done)] = -1000 * self._penalty * self._unit
        return Relaxed(
            response.objective_value * self._unit + self.problem.goal.of(self._fixed),
            {
                duties[index]: float(shares[index])
                for index in np.flatnonzero(shares > TINY)
            },
            Duals(
                prizes, duals[len(self._tasks) :] / [norm for *_, norm in self._quotas]
            ),
            bool(values[self._breaches].sum() > TINY),
        )

    def reduced_cost(self, duty: Duty, duals: Duals) -> float:
        quotas = sum(
            dual * quota.share(duty)
            for (quota, *_), dual in zip(self._quotas, duals.quotas, strict=True)
        )
        return (
            self.problem.goal.of([duty])
            - sum(duals.tasks[task] for task in duty.tasks)
            - quotas
        ) / self._unit

    def likeliest(self, duals: Duals) -> list[Duty]:
        """A start for the LP of a like problem."""
        return sorted(self._columns, key=lambda duty: self.reduced_cost(duty, duals))[
            : 20 + 3 * len(self._tasks)
        ]

    def value_with(self, quota: Quota, deadline: float) -> float:
        """Try one more quota, with no new duties. After this the master is good for nothing else."""
        self._add_quota(quota)
        self._settings = _DUAL
        value = self.solve(deadline).value
        self._quotas[-1][1].SetBounds(-inf, inf)
        return value

    def price(self, duals: Duals, deadline: float) -> Pricing:
        pricing = Pricing(self.problem, duals, deadline)
        if self.proof is None or pricing.exact_bound > self.proof.exact_bound:
            self.proof = pricing
        return pricing

    def generate(
        self,
        deadline: float,
        enough: float = inf,
        rounds: float = inf,
        is_exact: bool = False,
    ) -> Relaxed:
        """Add duties until the bound reaches `enough`, or can rise no further: in whole numbers, unless `is_exact`."""
        relaxed = self.solve(deadline)
        while (rounds := rounds - 1) >= 0 and not self._is_done(
            relaxed, enough, is_exact
        ):
            # Duals swing wildly from one LP to the next. Prices near those of the best bound find better duties.
            smoothed = (
                [relaxed.duals.towards(self.proof.duals, _SMOOTHING)]
                if self.proof and not self._fixed
                else []
            )
            for duals in (*smoothed, relaxed.duals):
                found = self.price(duals, deadline).promising(
                    20 + len(self._tasks) // 4
                )
                new = [
                    d
                    for d in found
                    if d not in self._columns
                    and self.reduced_cost(d, relaxed.duals) < -TINY / 10
                ]
                if new:
                    break
            else:
                break
            self.add(new)
            relaxed = self.solve(deadline)
        return relaxed

    def _is_done(self, relaxed: Relaxed, enough: float, is_exact: bool) -> bool:
        if self.proof is None or self._fixed:
            return False
        return self.proof.bound >= (
            enough if is_exact else min(enough, ceil(relaxed.value - TINY))
        )
