"""Solve one problem, a criterion at a time, by the cheapest means that proves it.

This is the one place that says `optimal`: when a plan's value meets a bound that was
worked out in whole numbers.
"""

from collections.abc import Callable, Sequence
from time import monotonic

from ...contract.model import Status
from ...engines.branching import Part
from ...engines.criteria import Cap, Weights, is_within, only, score
from ...engines.min_cost_flow import cheapest_flow, completed
from ..model.metrics import fleet_of
from ..model.options import Options
from ..model.problem import Circulation
from ..model.setting import FREE_COUPLING
from .attempt import Attempt
from .by_diving import relax_and_dive
from .means import Means
from .memory import best_of
from .narrowing import one_type_a_train, shortest_first
from .proving import parts_with_the_optimum, solve_in_integers, whole_parts
from .result import Result

Report = Callable[[Result], None]

# From so many columns on, HiGHS looks for the best plan before CP-SAT proves it.
_WIDE = 3000
# Past the time limit, a last search gets this long, so that a limit leaves a plan.
_SECONDS_FOR_ANY_PLAN = 5


class Search:
    """One problem's best plan so far, and its bound on the criterion in hand.

    Each criterion that is settled becomes a cap for those after it. `report` hears of
    each better plan or bound.
    """

    def __init__(
        self,
        means: Means,
        options: Options,
        criteria: Sequence[Weights],
        caps: tuple[Cap, ...],
        deadline: float,
        report: Report | None = None,
    ) -> None:
        self._means, self._options, self._deadline = means, options, deadline
        self._criteria, self._caps = criteria, caps
        self._best: Circulation | None = None
        self._report = report
        self._first_bound: int | None = None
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
        if self._best is None and self._floors and self._can_dive_with_guide():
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
            is_ideal = self._best and is_within(self._best.outcome, self._floors)
            if not is_ideal and not self._means.is_large:
                self._try_fleet_of(relaxed.best)
        else:
            self._floors = [Cap(criteria[0], relaxed.bound if criteria[0] else 0)]
        return self._with_some_plan(self._settle_each())

    def _with_some_plan(self, result: Result) -> Result:
        """Where time ran out with no plan, a guided dive among few options may help."""
        if result.status != Status.UNKNOWN or not self._can_dive_with_guide():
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
        floors = self._floors
        parts: Sequence[Part] | None = None
        last: Attempt | None = None
        for index, weights in enumerate(self._criteria):
            floor = floors[index] if index < len(floors) else None
            attempt = Attempt(
                self._means,
                self._options,
                weights,
                self._caps,
                self._deadline,
                self._tell,
                best=self._best,
                bound=floor.most if floor else 0,
                parts=parts,
            )
            status = self._settle(attempt, last)
            self._best, parts, last = attempt.best, attempt.parts, attempt
            if self._first_bound is None:
                self._first_bound = attempt.bound
            if status != Status.OPTIMAL:
                return Result(status, self._best, self._first_bound)
            self._caps += (Cap(weights, attempt.bound),)
            # A later floor holds only for plans that reach the floors before it.
            if floor and floor.weights and attempt.bound > floor.most:
                floors = []
        return Result(Status.OPTIMAL, self._best, self._first_bound or 0)

    def _settle(self, attempt: Attempt, last: Attempt | None) -> Status:
        if not attempt.is_proved():
            self._recall_bounds(attempt)
        self._tell(attempt)
        if attempt.is_proved():
            return Status.OPTIMAL
        if self._means.is_large:
            _narrow_by(last, attempt)
            if not _search_large(attempt):
                return Status.INFEASIBLE
        else:
            relax_and_dive(attempt)
            if not attempt.is_near():
                _narrow_by(last, attempt)
                _search_if_wide(attempt)
        if attempt.is_proved():
            return Status.OPTIMAL
        if attempt.is_near() or attempt.is_late():
            return Status.UNKNOWN if attempt.best is None else Status.FEASIBLE
        return solve_in_integers(attempt)

    def _recall_bounds(self, attempt: Attempt) -> None:
        means, value = self._means, attempt.value
        is_huge = means.is_large and means.railway.setting.shunting != FREE_COUPLING
        if value is not None and not is_huge:
            program, weights = attempt.program, attempt.weights
            attempt.raise_bound(means.bounds.best(program, weights, self._caps, value))

    def _tell(self, attempt: Attempt) -> None:
        if self._report is not None:
            bound = attempt.bound if self._first_bound is None else self._first_bound
            status = Status.UNKNOWN if attempt.best is None else Status.FEASIBLE
            self._report(Result(status, attempt.best, bound))

    def _can_dive_with_guide(self) -> bool:
        return self._means.needs_guide and not self._means.is_large

    def _shortest_first(self) -> list[Options]:
        return shortest_first(self._options, self._means.railway.setting.carriages)

    def _halfway(self) -> float:
        return (monotonic() + self._deadline) / 2


def _narrow_by(last: Attempt | None, attempt: Attempt) -> None:
    """If an LP proved the criterion before, its reduced costs rule out much."""
    if last is not None and last.certificate is not None:
        attempt.parts = parts_with_the_optimum(last, whole_parts(last))


def _search_large(attempt: Attempt) -> bool:
    """False if it has proved that there is no plan."""
    # SciPy and HiGHS are slow to import, and most sweeps never need them.
    from .by_improving import has_caps_out_of_reach, improve
    from .equal_days import search_as_one_day
    from .other_prices import bound_from_others

    means = attempt.means
    bounds = means.bounds.at_other_prices(attempt.options, attempt.caps)
    known = bound_from_others(attempt.weights, bounds, means.effort, attempt.deadline)
    attempt.raise_bound(known)
    search_as_one_day(attempt)
    improve(attempt)
    bounds[attempt.weights] = attempt.bound
    has_lp = attempt.best is not None or attempt.certificate is not None
    return has_lp or attempt.is_late() or not has_caps_out_of_reach(attempt)


def _search_if_wide(attempt: Attempt) -> None:
    if attempt.means.needs_guide and len(attempt.program.lower) >= _WIDE:
        from .by_improving import search_whole

        search_whole(attempt)
