"""Problems on one network with the same unit sizes. Each is solved with what the others have shown."""

from collections import deque
from collections.abc import Sequence
from functools import cached_property
from time import monotonic
from typing import NamedTuple, Protocol

import numpy as np

from ...contract.model import Effort, Status
from ...shared.recent import Recent
from ..model.compositions import Ints
from ..model.network import Network
from ..model.problem import Candidate, Cap, Problem, Weights, value
from ..model.yards import standing_stock
from .certificate import Certificate
from .one_type import cheapest_circulation
from .parts import parts_of
from .relaxation import Relaxation, Relaxed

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

    def minimise(
        self, problem: Problem, criteria: tuple[Weights, ...], caps: tuple[Cap, ...]
    ) -> Result: ...


class Family:
    def __init__(
        self, network: Network, carriages: Sequence[int], effort: Effort
    ) -> None:
        self.network, self.carriages, self._effort = network, carriages, effort
        self._plans: deque[Candidate] = deque(maxlen=_PLANS_KEPT)
        self._certificates: Recent[tuple[Weights, ...], deque[Certificate]] = Recent(
            _QUESTIONS_KEPT
        )
        self._results: Recent[object, Result] = Recent(_QUESTIONS_KEPT)

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self.network, self.carriages, self._effort)

    @cached_property
    def _parts(self) -> list[tuple["Family", Ints]]:
        return [
            (Family(network, self.carriages, self._effort), moves)
            for network, moves in parts_of(self.network)
        ]

    def minimise(
        self, problem: Problem, criteria: tuple[Weights, ...], caps: tuple[Cap, ...]
    ) -> Result:
        """Minimise the criteria in order. Every stage must allow some composition."""
        deadline = monotonic() + float(self._effort.limits.time_limit)
        question = problem.key, criteria, caps
        return self._results.fetch(
            question, lambda: self._solve(problem, criteria, caps, deadline)
        )

    def _solve(
        self,
        problem: Problem,
        criteria: tuple[Weights, ...],
        caps: tuple[Cap, ...],
        deadline: float,
    ) -> Result:
        if problem.types == 1 and (result := self._by_flow(problem, criteria, caps)):
            return result
        if self._parts:
            # Caps tie the parts together, but often do not bind. Half the time is kept in case they do.
            result = self._by_parts(
                problem, criteria, (monotonic() + deadline) / 2 if caps else deadline
            )
            is_within = result.best is not None and _within(result.best, caps)
            if (
                not caps
                or result.status == Status.INFEASIBLE
                or (is_within and result.status == Status.OPTIMAL)
            ):
                return result
        best = best_that_fits(self._plans, problem, criteria, caps)
        bounds: list[int] = []
        for weights in criteria:
            status, best, bound = self._settle(problem, weights, caps, best, deadline)
            bounds.append(bound)
            if status != Status.OPTIMAL:
                return Result(status, best, bounds[0])
            caps += (Cap(weights, bound),)
        return Result(Status.OPTIMAL, best, bounds[0])

    def _by_flow(
        self, problem: Problem, criteria: Sequence[Weights], caps: Sequence[Cap]
    ) -> Result | None:
        units = cheapest_circulation(self.network, problem, criteria, self._effort)
        if units is None:
            return None
        fleet = (
            self.network.least_standing(units).sum()
            + self.network.under_way(units).sum()
        )
        if criteria[0] == (1, 0) and any(
            cap.weights[0] * fleet > cap.most for cap in caps
        ):
            return Result(Status.INFEASIBLE)
        best = self._keep(problem, units)
        if best is not None and best.outcome[0] == fleet and _within(best, caps):
            return Result(Status.OPTIMAL, best, value(criteria[0], best.outcome))
        return None

    def _by_parts(
        self, problem: Problem, criteria: tuple[Weights, ...], deadline: float
    ) -> Result:
        """Criteria add up over the parts. Each first gets its share of the time, so that none goes without a plan."""
        results = [Result(Status.UNKNOWN)] * len(self._parts)
        for _ in range(2):
            waiting = [
                index
                for index, result in enumerate(results)
                if result.status != Status.OPTIMAL
            ]
            left = sum(self._parts[index][0].network.stages for index in waiting)
            for index in waiting:
                family, moves = self._parts[index]
                stages, now = family.network.stages, monotonic()
                share = (deadline - now) * stages / left
                found = family._solve(
                    problem.part(moves[:stages]), criteria, (), now + share
                )
                if found.status == Status.INFEASIBLE:
                    return found
                if found.best is not None or results[index].best is None:
                    results[index] = found._replace(
                        bound=max(found.bound, results[index].bound)
                    )
                left -= stages
        bound = sum(result.bound for result in results)
        units = np.zeros((self.network.moves, problem.types), dtype=np.int64)
        for (_, moves), result in zip(self._parts, results, strict=True):
            if result.best is None:
                return Result(Status.UNKNOWN, None, bound)
            units[moves] = result.best.units
        is_proved = all(result.status == Status.OPTIMAL for result in results)
        return Result(
            Status.OPTIMAL if is_proved else Status.FEASIBLE,
            self._keep(problem, units),
            bound,
        )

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
            (weights, *(cap.weights for cap in caps)),
            lambda: deque(maxlen=_CERTIFICATES_KEPT),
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
            best = self._by_diving(
                problem, relaxed, weights, caps, best, bound, deadline
            )
        if best is not None and best.score(weights) == bound:
            return Result(Status.OPTIMAL, best, bound)
        if (
            best is not None
            and best.score(weights) * (1 - self._effort.limits.gap) <= bound
        ):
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
        aims = [((*caps, Cap(weights, bound)), (monotonic() + deadline) / 2)]
        for aim, until in aims + ([(caps, deadline)] if best is None else []):
            units = self._relaxation.dive(problem, relaxed, aim, until)
            if units is not None:
                found = self._keep(problem, units)
                if (
                    found is not None
                    and _within(found, caps)
                    and (best is None or _within(found, aim))
                ):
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
        from ..model import (
            integer,  # CP-SAT is slow to import, and many sweeps never need it.
        )

        if best is None:
            found = integer.minimise(
                self.network, problem, weights, caps, bound, self._effort, deadline
            )
            best = None if found.units is None else self._keep(problem, found.units)
            return Result(found.status, best, max(bound, found.bound))
        reached = best.score(weights)
        caps += (Cap(weights, reached - 1),)
        found = integer.minimise(
            self.network, problem, weights, caps, bound, self._effort, deadline
        )
        if found.status == Status.INFEASIBLE:
            return Result(Status.OPTIMAL, best, reached)
        if found.units is None:
            return Result(Status.FEASIBLE, best, min(reached, max(bound, found.bound)))
        return Result(
            found.status, self._keep(problem, found.units), max(bound, found.bound)
        )

    def _keep(self, problem: Problem, units: Ints) -> Candidate | None:
        """None if the units break a station's rule."""
        network = self.network
        if (standing := standing_stock(network, units, self.carriages)) is None:
            return None
        stock = standing + network.under_way(units)
        distance = value(
            network.distances.tolist(), (units @ np.array(self.carriages)).tolist()
        )
        outcome = (*stock.sum(axis=0).tolist(), distance)
        self._plans.append(
            Candidate(units, problem.choice_of(units[: network.stages]), stock, outcome)
        )
        return self._plans[-1]


def best_that_fits(
    plans: Sequence[Candidate],
    problem: Problem,
    criteria: Sequence[Weights],
    caps: Sequence[Cap],
) -> Candidate | None:
    if not plans:
        return None
    choices = np.array([plan.choice for plan in plans])
    last = len(problem.compositions) - 1
    fits = problem.allowed[np.arange(len(problem.allowed)), choices.clip(max=last)] & (
        choices <= last
    )
    fitting = {
        (plans[i].outcome, plans[i].couplings): plans[i]
        for i in np.flatnonzero(fits.all(axis=1)).tolist()
    }
    within = (plan for plan in fitting.values() if _within(plan, caps))
    return min(within, key=lambda plan: list(map(plan.score, criteria)), default=None)


def _within(plan: Candidate, caps: Sequence[Cap]) -> bool:
    return all(plan.score(cap.weights) <= cap.most for cap in caps)
