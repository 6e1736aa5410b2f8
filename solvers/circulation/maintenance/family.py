"""Solve a problem with maintenance: a flow for the bound, and rotations to meet it.

A plan is `optimal` only if it equals the flow's optimum on every criterion, or if the
exact search proves it. A repair that fails proves nothing.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from time import monotonic
from typing import TYPE_CHECKING

from cachetools import LRUCache

from ...contract.model import Effort, Status
from ...engines.arrays import Ints
from ...engines.criteria import Cap, Weights, is_within, only, score
from ..model.metrics import fleet_of
from ..model.options import Options
from ..model.problem import Circulation, Railway
from ..model.setting import FREE_COUPLING
from ..search.family import Family
from ..search.result import Result
from ..search.settling import Report
from .connections import Connections
from .counting import least_services, tracks_in_reach
from .exact.tasks import pairs_among, tasks_of
from .outcome import services_in, with_rotations
from .repair import Repair
from .start import first_rosters

if TYPE_CHECKING:
    from .exact.settling import ExactSearch

_RESULTS_KEPT = 256
# Sizes, in pairs of tasks: where the exact search is quick, and where it may still end.
_SMALL, _MEDIUM = 2_000, 20_000
_SHARE_FOR_THE_FLOW = 0.7
# Past the time limit, a flow's first repair gets this long, so that it leaves a plan.
_SECONDS_FOR_ANY_PLAN = 10
# Flows for these shares of the limits have more services, and more ways to them.
_TIGHTER = tuple(map(Decimal, ("0.85", "0.7", "0.55", "0.4")))
_FURTHER_SEEDS = 4


class MaintainedFamily(Family):
    """The problems of a railway whose units must be serviced.

    They share no plans, because a repair's result depends on the flow that it starts
    from. So a sweep gives what each scenario gives alone.
    """

    def __init__(self, railway: Railway, effort: Effort) -> None:
        super().__init__(railway, effort)
        self._answers: LRUCache[object, Result] = LRUCache(_RESULTS_KEPT)

    def minimise(
        self,
        options: Options,
        criteria: tuple[Weights, ...],
        caps: tuple[Cap, ...],
        deadline: float | None = None,
    ) -> Result:
        """Minimise the criteria in order. A plan that it gives has its rotations."""
        deadline = deadline or monotonic() + float(self.effort.limits.time_limit)
        question = options.key, criteria, caps, self.effort.limits.gap
        if question not in self._answers:
            problem = self.railway, options, criteria, caps
            search = _Search(*problem, self.effort, deadline, self._report)
            self._answers[question] = search.run()
        return self._answers[question]

    def any_plan(
        self, options: Options, caps: tuple[Cap, ...], deadline: float
    ) -> Result:
        """Whether the problem has a plan. The first that is found will do."""
        units = tuple((fleet_of(name), 1) for name in self.railway.setting.types)
        with self.effort.accepting_any_plan():
            return self.minimise(options, (units,), caps, deadline)


def flows_of(railway: Railway, effort: Effort) -> Family:
    """A new family of flows, in which units are only counted."""
    if railway.setting.shunting == FREE_COUPLING:
        return Family(railway, effort)
    free = railway._replace(setting=railway.setting._replace(shunting=FREE_COUPLING))
    return Family(railway, effort, Family(free, effort))


class _Search:
    """One problem's best plan so far, and its bound on the first criterion.

    `report` hears of both as they move. A plan that it is given has its rotations.
    """

    def __init__(
        self,
        railway: Railway,
        options: Options,
        criteria: tuple[Weights, ...],
        caps: tuple[Cap, ...],
        effort: Effort,
        deadline: float,
        report: Report | None,
    ) -> None:
        self._railway, self._options = railway, options
        self._criteria, self._caps = criteria, caps
        self._effort, self._deadline, self._report = effort, deadline, report
        self._best: Circulation | None = None
        self._bound = 0
        # The criteria's values in a plan that is proved best, once they are known.
        self._ideal: list[int] | None = None

    def run(self) -> Result:
        """Go from the cheapest means to the dearest, and stop at a proof."""
        railway, options = self._railway, self._options
        least = least_services(railway, options)
        if least > tracks_in_reach(railway):
            return Result(Status.INFEASIBLE)
        flow = self._flow(railway, _SHARE_FOR_THE_FLOW, self._take_bound)
        if flow.status == Status.INFEASIBLE:
            return flow
        self._take_bound(flow)
        if flow.best is not None:
            if flow.status == Status.OPTIMAL:
                self._ideal = self._scores(flow.best)
            deadline = max(self._deadline, monotonic() + _SECONDS_FOR_ANY_PLAN)
            self._repair(flow.best, 0, deadline)
            if self._size > _SMALL:
                self._try_again(flow.best)

        if not self._is_done() and self._size <= _MEDIUM:
            found = self._exact.minimise(self._criteria, self._caps, self._result())
            if found.status == Status.INFEASIBLE:
                return found
            self._take_bound(found)
            if found.best is not None:
                self._offer(found.best)
                if found.status == Status.OPTIMAL:
                    self._ideal = self._scores(found.best)
        if self._size <= _SMALL and flow.best is not None and self._best is None:
            self._try_again(flow.best)
        if self._size <= _SMALL and self._best and services_in(self._best) > least:
            question = self._criteria, self._caps, self._best
            self._offer(self._exact.with_fewest_services(*question))
        return self._result()

    def _result(self) -> Result:
        if self._best is None:
            return Result(Status.UNKNOWN, None, self._bound)
        scores = self._scores(self._best)
        if scores[0] < self._bound or (self._ideal and scores < self._ideal):
            raise RuntimeError("a plan with maintenance is better than its bound")
        status = Status.OPTIMAL if scores == self._ideal else Status.FEASIBLE
        return Result(status, self._best, self._bound)

    def _scores(self, circulation: Circulation) -> list[int]:
        return [score(weights, circulation.outcome) for weights in self._criteria]

    def _is_near(self) -> bool:
        """Whether the first criterion is within the study's gap of its bound."""
        if self._best is None:
            return False
        value = self._scores(self._best)[0]
        return value - self._bound <= value * self._effort.limits.gap

    def _is_done(self) -> bool:
        if monotonic() >= self._deadline or self._result().status == Status.OPTIMAL:
            return True
        return bool(self._effort.limits.gap) and self._is_near()

    def _flow(
        self, railway: Railway, share: float, report: Report | None = None
    ) -> Result:
        deadline = monotonic() + share * (self._deadline - monotonic())
        flows = flows_of(railway, self._effort)
        with flows.reporting_to(report):
            return flows.minimise(self._options, self._criteria, self._caps, deadline)

    def _take_bound(self, found: Result) -> None:
        """A flow's bound holds for the rotations. Its plan need not."""
        if found.bound > self._bound:
            self._bound = found.bound
            self._announce()

    def _announce(self) -> None:
        if self._report is not None:
            self._report(self._result())

    def _try_again(self, flow: Circulation) -> None:
        """Repair other flows, and try other seeds while the first criterion is open."""
        flows = [flow]
        for tighter in self._tighter_railways():
            if self._is_done():
                return
            found = self._flow(tighter, 1 / 3).best
            if found is None:
                break
            # A repair seldom saves anything, and the flows only get dearer.
            if self._best and self._scores(found) >= self._scores(self._best):
                break
            flows.append(found)
            self._repair(found, 0, self._deadline)
        for seed in range(1, _FURTHER_SEEDS + 1):
            for each in flows:
                if self._is_done() or (seed > 1 and self._is_near()):
                    return
                if not self._best or self._scores(each) < self._scores(self._best):
                    self._repair(each, seed, self._deadline)

    def _tighter_railways(self) -> Iterator[Railway]:
        railway, setting = self._railway, self._railway.setting
        for share in _TIGHTER:
            upkeep = tuple(
                each._replace(km=each.km * share, seconds=int(each.seconds * share))
                for each in setting.upkeep
            )
            tighter = railway._replace(setting=setting._replace(upkeep=upkeep))
            if least_services(tighter, self._options) <= tracks_in_reach(railway):
                yield tighter

    def _repair(self, flow: Circulation, seed: int, deadline: float) -> None:
        railway = self._railway
        rosters = first_rosters(railway, self._connections, flow, self._criteria)
        available = _available(railway.setting.types, self._caps)
        if Repair(rosters, available, seed, deadline).run():
            rotations = [each for roster in rosters for each in roster.rotations()]
            self._offer(with_rotations(railway, flow, rotations))

    def _offer(self, found: Circulation) -> None:
        def rank(plan: Circulation) -> tuple[list[int], int]:
            return self._scores(plan), services_in(plan)

        is_better = self._best is None or rank(found) < rank(self._best)
        if is_better and is_within(found.outcome, self._caps):
            self._best = found
            self._announce()

    @cached_property
    def _connections(self) -> Connections:
        return Connections(self._railway)

    @cached_property
    def _size(self) -> int:
        stages = len(self._railway.network.stages)
        if stages > _MEDIUM**0.5 * len({s.group for s in self._railway.network.stages}):
            return stages * stages  # Too many to be worth listing the tasks.
        return pairs_among(tasks_of(self._railway, self._options))

    @cached_property
    def _exact(self) -> "ExactSearch":
        from .exact.settling import ExactSearch  # CP-SAT is slow to import.

        railway, options = self._railway, self._options
        tasks = tasks_of(railway, options)
        return ExactSearch(railway, options, tasks, self._effort, self._deadline)


def _available(types: Sequence[str], caps: Sequence[Cap]) -> dict[int, int]:
    most = {cap.weights: cap.most for cap in caps}
    fleets = [only(fleet_of(name)) for name in types]
    return {index: most[fleet] for index, fleet in enumerate(fleets) if fleet in most}
