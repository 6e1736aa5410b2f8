"""Solve one problem, a criterion at a time, by the cheapest means that proves it.

This is the one place that says `optimal`: when a plan's value meets a bound that was
worked out in whole numbers.
"""

from collections.abc import Sequence
from time import monotonic

from ...contract.model import Status
from ...engines.criteria import Cap, Weights, is_within, only, score
from ...engines.min_cost_flow import cheapest_flow, completed
from ..model.metrics import fleet_of
from ..model.options import Options
from ..model.problem import Circulation
from ..model.setting import FREE_COUPLING
from .means import Means
from .memory import best_of
from .narrowing import one_type_a_train, shortest_first
from .result import Result

# Past the time limit, a last search gets this long, so that a limit leaves a plan.
_SECONDS_FOR_ANY_PLAN = 5


class Search:
    """One problem's best plan so far, and its bound on the criterion in hand.

    Each criterion that is settled becomes a cap for those after it.
    """

    def __init__(
        self,
        means: Means,
        options: Options,
        criteria: Sequence[Weights],
        caps: tuple[Cap, ...],
        deadline: float,
    ) -> None:
        self._means, self._options, self._deadline = means, options, deadline
        self._criteria, self._caps = criteria, caps
        self._best: Circulation | None = None
        self._bound = 0
        # The criteria of a relaxed problem, and its optimum on them in order.
        self._floors: Sequence[Cap] = ()

    def as_a_flow(self) -> Result | None:
        """The verdict, if the program is a flow, or nearly so and the rest holds."""
        means, first = self._means, self._criteria[0]
        if len(means.railway.setting.types) > 1:
            return None  # Only one type flows, so the program need not be built.
        program = means.formulation(self._options).program
        flow = cheapest_flow(program, self._criteria, means.effort)
        if flow is None:
            return None
        outcome = program.outcome(flow)
        self._floors = [Cap(each, score(each, outcome)) for each in self._criteria]
        least = score(first, outcome)
        if any(cap.weights == first and cap.most < least for cap in self._caps):
            return Result(Status.INFEASIBLE)
        values = completed(program, flow, means.effort, self._halfway())
        if values is None:
            return None
        best = means.keep(self._options, values)
        if not is_within(best.outcome, self._caps):
            return None
        return Result(Status.OPTIMAL, best, least)

    def from_scratch(self) -> Result:
        """Search with no help but the flow's bounds, and what the family remembers."""
        self._best = self._means.plans.best(self._options, self._criteria, self._caps)
        if self._best is None and self._floors and self._has_guide():
            # There is a bound already, and the LP is slow: a plan is the greater need.
            self._best = self._means.dive_with_guide(
                self._shortest_first(), self._criteria[0], self._caps, self._halfway()
            )
        return self._with_some_plan(self._settle_each())

    def from_relaxed(self, relaxed: Result, criteria: Sequence[Weights]) -> Result:
        """Search with the result under fewer rules, and the criteria as it saw them.

        The further rules seldom cost anything, so the hard part is to find a plan with
        the same fleet.
        """
        self._best = self._means.plans.best(self._options, self._criteria, self._caps)
        if relaxed.status == Status.OPTIMAL and relaxed.best is not None:
            self._floors = [Cap(w, score(w, relaxed.best.outcome)) for w in criteria]
            if self._best is None or not is_within(self._best.outcome, self._floors):
                self._try_fleet_of(relaxed.best)
        else:
            self._floors = [Cap(criteria[0], relaxed.bound if criteria[0] else 0)]
        return self._with_some_plan(self._settle_each())

    def _with_some_plan(self, result: Result) -> Result:
        """Where time ran out with no plan, a guided dive among few options may help."""
        if result.status != Status.UNKNOWN or not self._has_guide():
            return result
        tables = [one_type_a_train(self._options), *self._shortest_first()]
        deadline = monotonic() + _SECONDS_FOR_ANY_PLAN
        found = self._means.dive_with_guide(
            tables, self._criteria[0], self._caps, deadline
        )
        return Result(Status.FEASIBLE, found, result.bound) if found else result

    def _try_fleet_of(self, ideal: Circulation) -> None:
        fleets = map(fleet_of, self._means.railway.setting.types)
        same_fleet = [Cap(only(fleet), ideal.outcome[fleet]) for fleet in fleets]
        found = self._means.dive_with_guide(
            self._shortest_first(),
            self._criteria[0],
            (*self._caps, *same_fleet),
            self._halfway(),
        )
        self._best = best_of([self._best, found], self._criteria)

    def _settle_each(self) -> Result:
        bounds, floors = [], self._floors
        for index, weights in enumerate(self._criteria):
            floor = floors[index] if index < len(floors) else None
            self._bound = floor.most if floor else 0
            status = self._settle(weights)
            bounds.append(self._bound)
            if status != Status.OPTIMAL:
                return Result(status, self._best, bounds[0])
            self._caps += (Cap(weights, self._bound),)
            # A later floor holds only for plans that reach the floors before it.
            if floor and floor.weights and self._bound > floor.most:
                floors = []
        return Result(Status.OPTIMAL, self._best, bounds[0])

    def _settle(self, weights: Weights) -> Status:
        if not self._is_proved(weights):
            self._recall_bounds(weights)
        if not self._is_proved(weights):
            self._relax_and_dive(weights)
        if self._is_proved(weights):
            return Status.OPTIMAL
        if self._is_near(weights):
            return Status.FEASIBLE
        return self._solve_in_integers(weights)

    def _recall_bounds(self, weights: Weights) -> None:
        if self._best is not None:
            program = self._means.formulation(self._options).program
            value = score(weights, self._best.outcome)
            known = self._means.bounds.best(program, weights, self._caps, value)
            self._bound = max(self._bound, known)

    def _relax_and_dive(self, weights: Weights) -> None:
        """Look for a plan that meets the LP's bound, or failing that for any plan."""
        means, options, caps = self._means, self._options, self._caps
        if monotonic() >= self._deadline:
            return
        program = means.formulation(options).program
        # A program with a guide is large, and its dives do not need this LP.
        deadline = self._halfway() if program.guide else self._deadline
        if program.guide and self._is_near(weights):
            return
        relaxed = means.relax(options, weights, caps, deadline)
        if relaxed is not None and relaxed.certificate is not None:
            self._bound = max(self._bound, relaxed.certificate.bound(program, caps))
        at_bound = (*caps, Cap(weights, self._bound))

        if program.guide:
            for aim in (at_bound, caps):
                if not self._is_near(weights):
                    tables = self._shortest_first()
                    found = means.dive_with_guide(tables, weights, aim, deadline)
                    self._offer(found, weights)
        elif relaxed is not None and not self._is_proved(weights):
            found = means.dive_from(relaxed.values, options, at_bound, self._halfway())
            self._offer(found, weights)
            if self._best is None:
                found = means.dive_from(relaxed.values, options, caps, deadline)
                self._offer(found, weights)

    def _solve_in_integers(self, weights: Weights) -> Status:
        """Find a better plan, or prove that there is none."""
        if monotonic() >= self._deadline:
            return Status.UNKNOWN if self._best is None else Status.FEASIBLE
        caps, reached = self._caps, None
        if self._best is not None:
            reached = score(weights, self._best.outcome)
            caps += (Cap(weights, reached - 1),)
        found = self._means.solve_in_integers(
            self._options, weights, caps, self._bound, self._deadline
        )
        self._bound = max(self._bound, found.bound)
        if found.best is not None:
            self._best = found.best
        elif reached is None:
            return found.status
        elif found.status == Status.INFEASIBLE:
            self._bound = reached
        else:
            # That bound is only on the plans that are better than ours.
            self._bound = min(self._bound, reached)
        return Status.OPTIMAL if self._is_proved(weights) else Status.FEASIBLE

    def _offer(self, found: Circulation | None, weights: Weights) -> None:
        if found is not None and is_within(found.outcome, self._caps):
            self._best = best_of([self._best, found], [weights])

    def _is_proved(self, weights: Weights) -> bool:
        if self._best is None:
            return False
        return score(weights, self._best.outcome) == self._bound

    def _is_near(self, weights: Weights) -> bool:
        """Whether the best plan is within the study's gap of the bound."""
        if self._best is None:
            return False
        value, gap = score(weights, self._best.outcome), self._means.effort.limits.gap
        return value - self._bound <= value * gap

    def _has_guide(self) -> bool:
        railway = self._means.railway
        if railway.setting.shunting != FREE_COUPLING:
            return True  # Its program may be too large to build just for asking.
        return self._means.formulation(self._options).program.guide is not None

    def _shortest_first(self) -> list[Options]:
        return shortest_first(self._options, self._means.railway.setting.carriages)

    def _halfway(self) -> float:
        return (monotonic() + self._deadline) / 2
