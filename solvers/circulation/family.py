"""Problems on one network with the same unit sizes. Each is solved with what the others have shown."""

from collections import deque
from collections.abc import Sequence
from functools import cached_property
from time import monotonic
from typing import NamedTuple, Protocol

import numpy as np

from ..model import Effort, Status
from ..recent import Recent
from .certificate import Certificate
from .compositions import Ints
from .network import Network
from .one_type import cheapest_circulation
from .problem import Candidate, Cap, Problem, Weights, value
from .relaxation import Relaxation, Relaxed
from .yards import standing_stock

_PLANS_KEPT = 256
_CERTIFICATES_KEPT = 24
_QUESTIONS_KEPT = 4096


class Result(NamedTuple):
    status: Status
    best: Candidate | None = None
    bound: int = 0  # On the first criterion.


class AnyFamily(Protocol):
    network: Network
    carriages: Sequence[int]

    def minimise(self, problem: Problem, criteria: tuple[Weights, ...], caps: tuple[Cap, ...]) -> Result: ...


class Family:
    def __init__(self, network: Network, carriages: Sequence[int], effort: Effort) -> None:
        self.network, self.carriages, self._effort = network, carriages, effort
        self._plans: deque[Candidate] = deque(maxlen=_PLANS_KEPT)
        self._certificates: Recent[tuple[Weights, ...], deque[Certificate]] = Recent(_QUESTIONS_KEPT)
        self._results: Recent[object, Result] = Recent(_QUESTIONS_KEPT)

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self.network, self.carriages, self._effort)

    def minimise(self, problem: Problem, criteria: tuple[Weights, ...], caps: tuple[Cap, ...]) -> Result:
        """Minimise the criteria in order. Every stage must allow some composition."""
        return self._results.fetch((problem.key, criteria, caps), lambda: self._solve(problem, criteria, caps))

    def _solve(self, problem: Problem, criteria: tuple[Weights, ...], caps: tuple[Cap, ...]) -> Result:
        if problem.types == 1 and (result := self._by_flow(problem, criteria, caps)):
            return result
        deadline = monotonic() + float(self._effort.limits.time_limit)
        best = best_that_fits(self._plans, problem, criteria, caps)
        bounds: list[int] = []
        for weights in criteria:
            status, best, bound = self._settle(problem, weights, caps, best, deadline)
            bounds.append(bound)
            if status != Status.OPTIMAL:
                return Result(status, best, bounds[0])
            caps += (Cap(weights, bound),)
        return Result(Status.OPTIMAL, best, bounds[0])

    def _by_flow(self, problem: Problem, criteria: Sequence[Weights], caps: Sequence[Cap]) -> Result | None:
        units = cheapest_circulation(self.network, problem, criteria, self._effort)
        if units is None:
            return None
        fleet = self.network.least_standing(units).sum() + self.network.under_way(units).sum()
        if criteria[0] == (1, 0) and any(cap.weights[0] * fleet > cap.most for cap in caps):
            return Result(Status.INFEASIBLE)
        best = self._keep(problem, units)
        if best is not None and best.outcome[0] == fleet and _within(best, caps):
            return Result(Status.OPTIMAL, best, value(criteria[0], best.outcome))
        return None

    def _settle(
        self,
        problem: Problem,
        weights: Weights,
        caps: tuple[Cap, ...],
        best: Candidate | None,
        deadline: float,
    ) -> Result:
        """Minimise one criterion with the cheapest means that proves the answer."""
        known = self._certificates.fetch(
            (weights, *(cap.weights for cap in caps)), lambda: deque(maxlen=_CERTIFICATES_KEPT)
        )
        bound = 0
        if best is not None:
            for certificate in known:
                bound = max(bound, certificate.bound(problem, caps))
                if bound == best.score(weights):
                    known.remove(certificate)
                    known.appendleft(certificate)
                    return Result(Status.OPTIMAL, best, bound)

        relaxed = self._relaxation.minimise(problem, weights, caps, deadline)
        if relaxed is not None and relaxed.certificate is not None:
            known.appendleft(relaxed.certificate)
            bound = max(bound, relaxed.certificate.bound(problem, caps))
        if relaxed is not None:
            best = self._by_diving(problem, relaxed, weights, caps, best, bound, deadline)
        if best is not None and best.score(weights) == bound:
            return Result(Status.OPTIMAL, best, bound)
        if best is not None and best.score(weights) * (1 - self._effort.limits.gap) <= bound:
            return Result(Status.FEASIBLE, best, bound)
        return self._by_integer_program(problem, weights, caps, best, bound, deadline)

    def _by_diving(
        self,
        problem: Problem,
        relaxed: Relaxed,
        weights: Weights,
        caps: tuple[Cap, ...],
        best: Candidate | None,
        bound: int,
        deadline: float,
    ) -> Candidate | None:
        """Look for a plan that meets the bound. Failing that, for any plan, to have one at a time limit."""
        if best is not None and best.score(weights) == bound:
            return best
        for aim in [(*caps, Cap(weights, bound))] + ([caps] if best is None else []):
            units = self._relaxation.dive(problem, relaxed, aim, deadline)
            if units is not None:
                found = self._keep(problem, units)
                if found is not None and _within(found, caps) and (best is None or _within(found, aim)):
                    return found
        return best

    def _by_integer_program(
        self,
        problem: Problem,
        weights: Weights,
        caps: tuple[Cap, ...],
        best: Candidate | None,
        bound: int,
        deadline: float,
    ) -> Result:
        from . import integer  # CP-SAT is slow to import, and many sweeps never need it.

        if best is None:
            found = integer.minimise(self.network, problem, weights, caps, bound, self._effort, deadline)
            best = None if found.units is None else self._keep(problem, found.units)
            return Result(found.status, best, max(bound, found.bound))
        reached = best.score(weights)
        caps += (Cap(weights, reached - 1),)
        found = integer.minimise(self.network, problem, weights, caps, bound, self._effort, deadline)
        if found.status == Status.INFEASIBLE:
            return Result(Status.OPTIMAL, best, reached)
        if found.units is None:
            return Result(Status.FEASIBLE, best, min(reached, max(bound, found.bound)))
        return Result(found.status, self._keep(problem, found.units), max(bound, found.bound))

    def _keep(self, problem: Problem, units: Ints) -> Candidate | None:
        """None if the units break a station's rule."""
        network = self.network
        if (standing := standing_stock(network, units, self.carriages)) is None:
            return None
        stock = standing + network.under_way(units)
        distance = value(network.distances.tolist(), (units @ np.array(self.carriages)).tolist())
        outcome = (*stock.sum(axis=0).tolist(), distance)
        self._plans.append(Candidate(units, problem.choice_of(units[: network.stages]), stock, outcome))
        return self._plans[-1]


def best_that_fits(
    plans: Sequence[Candidate], problem: Problem, criteria: Sequence[Weights], caps: Sequence[Cap]
) -> Candidate | None:
    if not plans:
        return None
    choices = np.array([plan.choice for plan in plans])
    last = len(problem.compositions) - 1
    fits = problem.allowed[np.arange(len(problem.allowed)), choices.clip(max=last)] & (choices <= last)
    fitting = {(plans[i].outcome, plans[i].couplings): plans[i] for i in np.flatnonzero(fits.all(axis=1)).tolist()}
    within = (plan for plan in fitting.values() if _within(plan, caps))
    return min(within, key=lambda plan: list(map(plan.score, criteria)), default=None)


def _within(plan: Candidate, caps: Sequence[Cap]) -> bool:
    return all(plan.score(cap.weights) <= cap.most for cap in caps)
