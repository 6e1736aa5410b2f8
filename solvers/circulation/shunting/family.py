"""Problems on one network under the same shunting rules.

Free coupling bounds every criterion from below, and the rules seldom cost more. So the hard part is to find a
plan with the free fleet. It is sought among short trains first, whose LP is small and nearly whole.
"""

from collections import deque
from collections.abc import Sequence
from time import monotonic

import numpy as np

from ...contract.model import Effort, Status
from ...engines.cpsat import minimise_exactly
from ...engines.diving import Diver
from ...shared.recent import Recent
from ..inputs.timetable import Timetable
from ..model.compositions import Mask
from ..model.integer import refuse_overflow
from ..model.problem import COUPLINGS, Candidate, Cap, Problem, Weights, only
from ..parameters import Scenario
from ..search.family import Family, Result, best_that_fits
from .program import Program

# Past the time limit, a last search gets this long, so that a limit leaves a plan.
_SECONDS_FOR_ANY_PLAN = 5


class ShuntingFamily:
    def __init__(
        self, free: Family, timetable: Timetable, scenario: Scenario, effort: Effort
    ) -> None:
        self.free, self.network, self.carriages = free, free.network, free.carriages
        self._timetable, self._scenario, self._effort = timetable, scenario, effort
        self._plans: deque[Candidate] = deque(maxlen=256)
        self._results: Recent[object, Result] = Recent(4096)
        self._programs: Recent[object, Program] = Recent(4)

    def minimise(
        self, problem: Problem, criteria: tuple[Weights, ...], caps: tuple[Cap, ...]
    ) -> Result:
        return self._results.fetch(
            (problem.key, criteria, caps), lambda: self._solve(problem, criteria, caps)
        )

    def _solve(
        self, problem: Problem, criteria: tuple[Weights, ...], caps: tuple[Cap, ...]
    ) -> Result:
        limit = float(self._effort.limits.time_limit)
        deadline, plain = (
            monotonic() + limit,
            tuple(weights for weights in criteria if weights != COUPLINGS),
        )
        free = self.free.minimise(problem, plain, caps)
        if free.status == Status.INFEASIBLE:
            return free
        refuse_overflow(self.network, problem, plain)
        ideal = free.best if free.status == Status.OPTIMAL else None
        best = best_that_fits(self._plans, problem, criteria, caps)
        if ideal is not None and (
            best is None or any(best.score(w) > ideal.score(w) for w in plain)
        ):
            fleet = [
                Cap(only(t, problem.types), units)
                for t, units in enumerate(ideal.outcome[:-1])
            ]
            found = self._search(
                problem,
                _shortest_first(problem),
                criteria[0],
                (*caps, *fleet),
                deadline - limit / 2,
            )
            best = _better(best, found, criteria)

        first_bound = None
        for weights in criteria:
            # The free optimum bounds a criterion for as long as those before it have come out the same.
            ideal = None if weights == COUPLINGS else ideal
            least = (
                ideal.score(weights)
                if ideal
                else free.bound * (first_bound is None and weights != COUPLINGS)
            )
            status, best, bound = self._settle(
                problem, weights, caps, best, least, deadline
            )
            first_bound = bound if first_bound is None else first_bound
            if status == Status.UNKNOWN:
                offers = [_one_type_a_train(problem), *_shortest_first(problem)]
                best = self._search(
                    problem, offers, weights, caps, monotonic() + _SECONDS_FOR_ANY_PLAN
                )
                status = Status.FEASIBLE if best else status
            if status != Status.OPTIMAL:
                return Result(status, best, first_bound)
            caps, ideal = (
                (*caps, Cap(weights, bound)),
                ideal if bound == least else None,
            )
        return Result(Status.OPTIMAL, best, first_bound or 0)

    def _settle(
        self,
        problem: Problem,
        weights: Weights,
        caps: tuple[Cap, ...],
        best: Candidate | None,
        bound: int,
        deadline: float,
    ) -> Result:
        """Minimise one criterion with the cheapest means that proves the answer."""

        def verdict() -> Result | None:
            if (
                best is None
                or best.score(weights) * (1 - self._effort.limits.gap) > bound
            ):
                return None
            return Result(
                Status.OPTIMAL if best.score(weights) == bound else Status.FEASIBLE,
                best,
                bound,
            )

        if result := verdict():
            return result
        halfway = (monotonic() + deadline) / 2
        if monotonic() < deadline:
            whole = self._program(problem, problem.allowed)
            bound = max(
                bound,
                Diver(
                    whole.within(caps), whole.costs(weights), self._effort, halfway
                ).bound(),
            )
        for aim in ((*caps, Cap(weights, bound)), caps):
            if result := verdict():
                return result
            best = _better(
                best,
                self._search(problem, _shortest_first(problem), weights, aim, halfway),
                [weights],
            )
        return verdict() or self._by_integer_program(
            problem, weights, caps, best, bound, deadline
        )

    def _search(
        self,
        problem: Problem,
        offers: Sequence[Mask],
        weights: Weights,
        caps: Sequence[Cap],
        deadline: float,
    ) -> Candidate | None:
        for offered in offers:
            if monotonic() >= deadline:
                break
            program = self._program(problem, offered)
            diver = Diver(
                program.within(caps),
                program.guided_costs(weights),
                self._effort,
                deadline,
            )
            if (values := diver.dive(program.choices)) is not None:
                self._plans.append(program.candidate(values))
                return self._plans[-1]
        return None

    def _by_integer_program(
        self,
        problem: Problem,
        weights: Weights,
        caps: tuple[Cap, ...],
        best: Candidate | None,
        bound: int,
        deadline: float,
    ) -> Result:
        unproved = Result(Status.FEASIBLE if best else Status.UNKNOWN, best, bound)
        if monotonic() >= deadline:
            return unproved
        program = self._program(problem, problem.allowed)
        model = program.within(
            (*caps, Cap(weights, best.score(weights) - 1)) if best else caps
        )
        model.add(program.total(weights) >= bound)
        run = minimise_exactly(model, program.total(weights), self._effort, deadline)
        if run.status == Status.INFEASIBLE:
            return (
                Result(Status.OPTIMAL, best, best.score(weights))
                if best
                else Result(run.status)
            )
        bound = max(bound, run.bound)
        if run.status == Status.UNKNOWN:
            return unproved._replace(
                bound=min(bound, best.score(weights)) if best else bound
            )
        self._plans.append(program.candidate(list(run.solver.response_proto.solution)))
        return Result(run.status, self._plans[-1], bound)

    def _program(self, problem: Problem, offered: Mask) -> Program:
        return self._programs.fetch(
            (problem.key, offered.tobytes()),
            lambda: Program(
                self.network, problem, self._timetable, self._scenario, offered
            ),
        )


def _better(
    known: Candidate | None, found: Candidate | None, criteria: Sequence[Weights]
) -> Candidate | None:
    return min(
        filter(None, (known, found)),
        key=lambda plan: list(map(plan.score, criteria)),
        default=None,
    )


def _shortest_first(problem: Problem) -> list[Mask]:
    """The compositions within about one unit of each stage's shortest, then within two, then all."""
    lengths = problem.compositions @ np.array(problem.needs.carriages)
    spare = (
        lengths - np.where(problem.allowed, lengths, lengths.max()).min(axis=1)[:, None]
    )
    unit = max(problem.needs.carriages)
    offers = [
        problem.allowed & (spare <= most)
        for most in (unit + unit // 4, 2 * unit, lengths.max())
    ]
    return list({offered.tobytes(): offered for offered in offers}.values())


def _one_type_a_train(problem: Problem) -> Mask:
    """Such trains have no order to get wrong."""
    unmixed = problem.allowed & ((problem.compositions > 0).sum(axis=1) == 1)
    return np.where(unmixed.any(axis=1)[:, None], unmixed, problem.allowed)
