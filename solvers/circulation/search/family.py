"""Problems that differ only in their options. Each gains from those solved before."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from time import monotonic

import numpy as np
from cachetools import LRUCache

from ...contract.model import Effort, Status
from ...engines.criteria import Cap, Weights, is_within
from ..model.metrics import fleet_of
from ..model.options import Options
from ..model.problem import Circulation, Railway
from .means import Means
from .parts import Part, parts_of
from .result import Result
from .settling import Search

_RESULTS_KEPT = 4096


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

    def minimise(
        self,
        options: Options,
        criteria: tuple[Weights, ...],
        caps: tuple[Cap, ...],
        deadline: float | None = None,
    ) -> Result:
        """Minimise the criteria in order. Every stage must allow some composition."""
        deadline = deadline or monotonic() + float(self.effort.limits.time_limit)
        question = options.key, criteria, caps, self.effort.limits.gap
        if question not in self._results:
            self._results[question] = self._solve(options, criteria, caps, deadline)
        return self._results[question]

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
    ) -> Result:
        search = Search(self._means, options, criteria, caps, deadline)
        if self._relaxed is not None:
            relaxed_criteria = self._relaxed.without_unknown_metrics(options, criteria)
            counted = tuple(weights for weights in relaxed_criteria if weights)
            relaxed = self._relaxed.minimise(options, counted, caps, deadline)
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
            result = self._by_parts(options, criteria, until)
            if not caps or _holds_under(result, caps):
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
        self, options: Options, criteria: tuple[Weights, ...], deadline: float
    ) -> Result:
        """Each part first gets its share of the time, so that none lacks a plan.

        In a second round, those that are not proved share what is left.
        """
        results = [Result(Status.UNKNOWN)] * len(self._parts)
        for _ in range(2):
            waiting = [i for i, r in enumerate(results) if r.status != Status.OPTIMAL]
            stages_left = sum(len(self._parts[index][0].stages) for index in waiting)
            for index in waiting:
                part, family = self._parts[index]
                now = monotonic()
                until = now + (deadline - now) * len(part.stages) / stages_left
                found = family._solve(
                    options.of_stages(part.stages), criteria, (), until
                )
                if found.status == Status.INFEASIBLE:
                    return found
                if found.best is not None or results[index].best is None:
                    bound = max(found.bound, results[index].bound)
                    results[index] = found._replace(bound=bound)
                stages_left -= len(part.stages)

        bound = sum(result.bound for result in results)
        pieces = [result.best for result in results if result.best is not None]
        if len(pieces) < len(results):
            return Result(Status.UNKNOWN, None, bound)
        whole = self._joined(pieces)
        self._means.plans.add(whole, options)
        is_proved = all(result.status == Status.OPTIMAL for result in results)
        return Result(Status.OPTIMAL if is_proved else Status.FEASIBLE, whole, bound)

    def _joined(self, pieces: Sequence[Circulation]) -> Circulation:
        _, setting, network = self.railway
        units = np.zeros((len(network.tails), len(setting.types)), dtype=np.int64)
        rows = np.zeros(len(network.stages), dtype=np.int64)
        outcome = Counter[str]()
        for (part, _), piece in zip(self._parts, pieces, strict=True):
            units[part.arcs], rows[part.stages] = piece.units, piece.rows
            outcome.update(piece.outcome)
        return Circulation(units, rows, dict(outcome))


def _holds_under(result: Result, caps: Sequence[Cap]) -> bool:
    """Whether a verdict that was reached without these caps stands with them."""
    if result.status == Status.OPTIMAL and result.best is not None:
        return is_within(result.best.outcome, caps)
    return result.status == Status.INFEASIBLE
