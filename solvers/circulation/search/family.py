"""Problems that differ only in their options. Each gains from those solved before."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cached_property, partial
from time import monotonic

import numpy as np
from cachetools import LRUCache

from ...contract.model import Effort, Status
from ...engines.arrays import Ints
from ...engines.criteria import Cap, Weights, is_within, score
from ..model.metrics import fleet_of
from ..model.options import Options
from ..model.problem import Circulation, Railway
from .attempt import Attempt
from .means import Means
from .parts import Part, parts_of
from .result import Result
from .settling import Report, Search

_RESULTS_KEPT = 4096
# Of the time limit.
_SHARE_OF_THE_RELAXED = 0.3
_SHARE_OF_A_START = 0.3


class Family:
    """The problems of one railway.

    `relaxed` is the family of the same network under fewer rules, if this one's
    programs are too large to start from. Its optimum is a bound and a target.
    """

    def __init__(
        self, railway: Railway, effort: Effort, relaxed: "Family | None" = None
    ) -> None:
        self.railway, self.effort, self._relaxed = railway, effort, relaxed
        self._means = Means(railway, effort)
        self._results: LRUCache[object, Result] = LRUCache(_RESULTS_KEPT)
        self._report: Report | None = None

    @contextmanager
    def reporting_to(self, report: Report | None) -> Iterator[None]:
        """Meanwhile, `report` hears of each better plan or bound."""
        self._report = report
        try:
            yield
        finally:
            self._report = None

    def take_start(
        self, options: Options, on_stages: Ints, weights: Weights, caps: tuple[Cap, ...]
    ) -> None:
        """Remember a plan with these units on the stages, if there is one."""
        from .by_improving import complete  # HiGHS is slow to import.

        deadline = monotonic() + _SHARE_OF_A_START * float(
            self.effort.limits.time_limit
        )
        attempt = Attempt(self._means, options, weights, caps, deadline, lambda _: None)
        complete(attempt, on_stages)

    def minimise(
        self,
        options: Options,
        criteria: tuple[Weights, ...],
        caps: tuple[Cap, ...],
        deadline: float | None = None,
    ) -> Result:
        """Minimise the criteria in order. Every stage must allow some composition."""
        question = options.key, criteria, caps
        gap = self.effort.limits.gap
        known = self._results.get(question) or self._results.get((question, gap))
        if known is not None:
            return known
        until = deadline or monotonic() + float(self.effort.limits.time_limit)
        result = self._solve(options, criteria, caps, until, self._report)
        if result.status in (Status.OPTIMAL, Status.INFEASIBLE):
            self._results[question] = result
        elif deadline is None:
            self._results[question, gap] = result
        return result

    def any_plan(
        self, options: Options, caps: tuple[Cap, ...], deadline: float
    ) -> Result:
        """Whether the problem has a plan. The first that is found will do."""
        known = self._means.plans.best(options, (), caps)
        if known is not None:
            return Result(Status.FEASIBLE, known)
        units = tuple((fleet_of(name), 1) for name in self.railway.setting.types)
        with self.effort.accepting_any_plan():
            return self.minimise(options, (units,), caps, deadline)

    def _solve(
        self,
        options: Options,
        criteria: tuple[Weights, ...],
        caps: tuple[Cap, ...],
        deadline: float,
        report: Report | None = None,
    ) -> Result:
        search = Search(self._means, options, criteria, caps, deadline, report)
        if self._relaxed is not None:
            relaxed_criteria = self._relaxed.without_unknown_metrics(options, criteria)
            counted = tuple(weights for weights in relaxed_criteria if weights)
            # On a large railway the last of its gap is not worth the time.
            share = _SHARE_OF_THE_RELAXED if self._means.is_large else 1
            until = monotonic() + share * (deadline - monotonic())
            relaxed = self._relaxed.minimise(options, counted, caps, until)
            if relaxed.status == Status.INFEASIBLE:
                return relaxed
            return search.from_relaxed(relaxed, relaxed_criteria)

        result = search.as_a_flow()
        if result is not None:
            return result
        if self._parts:
            # Caps tie the parts together, but often do not bind. Half the time is
            # kept in case they do.
            until = (monotonic() + deadline) / 2 if caps else deadline
            result = self._by_parts(options, criteria, until, None if caps else report)
            if not caps or self._holds_under(result, criteria[0], caps):
                return result
        return search.from_scratch()

    def without_unknown_metrics(
        self, options: Options, criteria: Sequence[Weights]
    ) -> list[Weights]:
        """No metric is negative, so each is a bound on the criterion that it was."""
        known = self._means.formulation(options).program.metrics
        return [
            tuple((metric, weight) for metric, weight in weights if metric in known)
            for weights in criteria
        ]

    @cached_property
    def _parts(self) -> list[tuple[Part, "Family"]]:
        if self.railway.setting.counted.owned:
            return []  # All parts draw on the same units in hand.
        return [
            (part, Family(self.railway._replace(network=part.network), self.effort))
            for part in parts_of(self.railway.network)
        ]

    def _by_parts(
        self,
        options: Options,
        criteria: tuple[Weights, ...],
        deadline: float,
        report: Report | None,
    ) -> Result:
        """Each part first gets its share of the time, so that none lacks a plan.

        In a second round, those that are not proved share what is left.
        """
        results = [Result(Status.UNKNOWN)] * len(self._parts)

        def keep(index: int, found: Result) -> None:
            if found.best is not None or results[index].best is None:
                bound = max(found.bound, results[index].bound)
                results[index] = found._replace(bound=bound)
            if report is not None:
                report(self._sum_of(results))

        rounds: list[Callable[[], AbstractContextManager[None]]] = [
            nullcontext,
            nullcontext,
        ]
        if self._means.is_large:
            rounds.insert(0, self.effort.accepting_any_plan)
        for limits in rounds:
            waiting = [i for i, r in enumerate(results) if r.status != Status.OPTIMAL]
            stages_left = sum(len(self._parts[index][0].stages) for index in waiting)
            for index in waiting:
                part, family = self._parts[index]
                own_options, now = options.of_stages(part.stages), monotonic()
                until = now + (deadline - now) * len(part.stages) / stages_left
                on_change = report and partial(keep, index)
                with limits():
                    found = family._solve(own_options, criteria, (), until, on_change)
                if found.status == Status.INFEASIBLE:
                    return found
                keep(index, found)
                stages_left -= len(part.stages)

        whole = self._sum_of(results)
        if whole.best is not None:
            self._means.plans.add(whole.best, options)
        return whole

    def _sum_of(self, results: Sequence[Result]) -> Result:
        bound = sum(result.bound for result in results)
        pieces = [result.best for result in results if result.best is not None]
        if len(pieces) < len(results):
            return Result(Status.UNKNOWN, None, bound)
        is_proved = all(result.status == Status.OPTIMAL for result in results)
        status = Status.OPTIMAL if is_proved else Status.FEASIBLE
        return Result(status, self._joined(pieces), bound)

    def _joined(self, pieces: Sequence[Circulation]) -> Circulation:
        _, setting, network = self.railway
        units = np.zeros((len(network.tails), len(setting.types)), dtype=np.int64)
        rows = np.zeros(len(network.stages), dtype=np.int64)
        outcome = Counter[str]()
        for (part, _), piece in zip(self._parts, pieces, strict=True):
            units[part.arcs], rows[part.stages] = piece.units, piece.rows
            outcome.update(piece.outcome)
        return Circulation(units, rows, dict(outcome))

    def _holds_under(self, result: Result, first: Weights, caps: Sequence[Cap]) -> bool:
        """Whether a verdict that was reached without these caps is final with them."""
        if result.best is None:
            return result.status == Status.INFEASIBLE
        value, gap = score(first, result.best.outcome), self.effort.limits.gap
        is_near = gap > 0 and value - result.bound <= value * gap
        is_final = result.status == Status.OPTIMAL or is_near
        return is_final and is_within(result.best.outcome, caps)
