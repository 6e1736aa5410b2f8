"""Solve a problem with maintenance: a flow for the bound, and rotations to meet it.

A plan is `optimal` only if it equals the flow's optimum on every criterion, or if the
exact search proves it. A repair that fails proves nothing.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from time import monotonic
from typing import TYPE_CHECKING, NamedTuple

from ...contract.model import Effort, Status
from ...engines.arrays import Ints
from ...engines.criteria import Cap, Weights, is_within, only, score
from ..model.metrics import fleet_of
from ..model.options import Options
from ..model.problem import Circulation, Railway
from ..model.setting import FREE_COUPLING, Upkeep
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

# Sizes, in pairs of tasks: where the exact search is quick, and where it may still end.
_SMALL, _MEDIUM = 2_000, 20_000
# Each of the time that is left.
_SHARE_WITHOUT_LIMITS, _SHARE_WITH_LIMITS = 0.6, 0.8
# While a large flow improves, it gets this many times as long as its last repair took.
_FLOW_TIME_PER_REPAIR = 10
# Past the time limit, a flow's first repair gets this long, so that it leaves a plan.
_SECONDS_FOR_ANY_PLAN = 10
# Flows for these shares of the limits have more services, and more ways to them.
_TIGHTER = tuple(map(Decimal, ("0.85", "0.7", "0.55", "0.4")))
# Where the slots are too few for those, these at least leave the repair some slack.
_SLIGHTLY_TIGHTER = tuple(map(Decimal, ("0.98", "0.95", "0.92")))
# The first is for cases that the exact search may still settle.
_FEW_SEEDS, _MANY_SEEDS = 4, 20


class Problem(NamedTuple):
    """What is to be minimised, and under which rules."""

    railway: Railway
    options: Options
    criteria: tuple[Weights, ...]
    caps: tuple[Cap, ...]


def flows_of(railway: Railway, effort: Effort) -> Family:
    """A new family of flows, in which units are only counted."""
    if railway.setting.shunting == FREE_COUPLING:
        return Family(railway, effort)
    free = railway._replace(setting=railway.setting._replace(shunting=FREE_COUPLING))
    return Family(railway, effort, Family(free, effort))


class RotationSearch:
    """One problem's best plan so far, and its bound on the first criterion.

    `report` hears of both as they move. A plan that it is given has its rotations.
    """

    def __init__(
        self, problem: Problem, effort: Effort, deadline: float, report: Report | None
    ) -> None:
        self._railway, self._options, self._criteria, self._caps = problem
        self._effort, self._deadline, self._report = effort, deadline, report
        self._best: Circulation | None = None
        self._bound = 0
        # The criteria's values in a plan that is proved best, once they are known.
        self._ideal: list[int] | None = None
        self._next_repair = 0.0
        self._last_repaired: Circulation | None = None

    def run(self, is_large: bool, start: Ints | None) -> Result:
        """Go from the cheapest means to the dearest, and stop at a proof.

        `start` has the units on each stage in an earlier plan.
        """
        railway = self._railway
        least = least_services(railway, self._options)
        if least > tracks_in_reach(railway):
            return Result(Status.INFEASIBLE)

        # The rows that count services make a large program several times as slow, and
        # in a large fleet the repair mostly finds idle units for them.
        rounds = [(railway, _SHARE_WITH_LIMITS)]
        if is_large:
            rounds.insert(0, (_without_limits(railway), _SHARE_WITHOUT_LIMITS))
        flows = []
        for counted, share in rounds:
            hear = self._hear_large_flow if is_large else self._take_bound
            flow = self._flow(counted, share, hear, start)
            if flow.status == Status.INFEASIBLE:
                return flow
            self._take_flow(flow)
            if flow.best is not None:
                flows.insert(0, flow.best)
            if self._is_done():
                break
            if self._best is not None and flow.status != Status.OPTIMAL:
                start = self._best.units[: len(railway.network.stages)]
        if self._size > _SMALL:
            self._try_again(flows)

        if not self._is_done() and self._size <= _MEDIUM:
            found = self._exact.minimise(self._criteria, self._caps, self._result())
            if found.status == Status.INFEASIBLE:
                return found
            self._take_bound(found)
            if found.best is not None:
                self._offer(found.best)
                if found.status == Status.OPTIMAL:
                    self._ideal = self._scores(found.best)
        if self._size <= _SMALL and self._best is None:
            self._try_again(flows)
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
        self,
        railway: Railway,
        share: float,
        report: Report | None = None,
        start: Ints | None = None,
    ) -> Result:
        deadline = monotonic() + share * (self._deadline - monotonic())
        flows = flows_of(railway, self._effort)
        if start is not None:
            flows.take_start(self._options, start, self._criteria[0], self._caps)
        with flows.reporting_to(report):
            return flows.minimise(self._options, self._criteria, self._caps, deadline)

    def _take_flow(self, flow: Result) -> None:
        """For the last result of a flow that every plan is a case of."""
        self._take_bound(flow)
        if flow.best is None:
            return
        if flow.status == Status.OPTIMAL:
            self._ideal = self._scores(flow.best)
        if flow.best is not self._last_repaired and self._may_gain_from(flow.best):
            deadline = max(self._deadline, monotonic() + _SECONDS_FOR_ANY_PLAN)
            self._repair(flow.best, 0, deadline)

    def _hear_large_flow(self, flow: Result) -> None:
        """Repair some of its plans on the way, so that Ctrl-C leaves one."""
        self._take_bound(flow)
        started = monotonic()
        if flow.best is None or flow.best is self._last_repaired:
            return
        if started >= self._next_repair and self._may_gain_from(flow.best):
            if self._repair(flow.best, 0, started + (self._deadline - started) / 10):
                self._last_repaired = flow.best
            took = monotonic() - started
            self._next_repair = monotonic() + _FLOW_TIME_PER_REPAIR * took

    def _may_gain_from(self, flow: Circulation) -> bool:
        """A repair seldom saves anything."""
        return self._best is None or self._scores(flow) < self._scores(self._best)

    def _take_bound(self, found: Result) -> None:
        """A flow's bound holds for the rotations. Its plan need not."""
        if found.bound > self._bound:
            self._bound = found.bound
            self._announce()

    def _announce(self) -> None:
        if self._report is not None:
            self._report(self._result())

    def _try_again(self, flows: Sequence[Circulation]) -> None:
        """Repair other flows, and try other seeds while the first criterion is open."""
        flows = list(flows)
        railways = [*self._tightened(_TIGHTER)] or self._tightened(_SLIGHTLY_TIGHTER)
        for tighter in railways:
            if self._is_done() or not any(map(self._may_gain_from, flows)):
                return
            found = self._flow(tighter, 1 / 3).best
            # The flows only get dearer.
            if found is None or not self._may_gain_from(found):
                break
            flows.append(found)
            self._repair(found, 0, self._deadline)
        seeds = _FEW_SEEDS if self._size <= _MEDIUM else _MANY_SEEDS
        for seed in range(1, seeds + 1):
            for each in flows:
                if self._is_done() or (seed > 1 and self._is_near()):
                    return
                if self._may_gain_from(each):
                    self._repair(each, seed, self._deadline)

    def _tightened(self, shares: Sequence[Decimal]) -> Iterator[Railway]:
        railway, setting = self._railway, self._railway.setting
        for share in shares:
            upkeep = tuple(
                each._replace(km=each.km * share, seconds=int(each.seconds * share))
                for each in setting.upkeep
            )
            tighter = railway._replace(setting=setting._replace(upkeep=upkeep))
            if least_services(tighter, self._options) <= tracks_in_reach(railway):
                yield tighter

    def _repair(self, flow: Circulation, seed: int, deadline: float) -> bool:
        """Whether it has led to rotations that keep to the limits."""
        railway = self._railway
        rosters = first_rosters(railway, self._connections, flow, self._criteria)
        available = _available(railway.setting.types, self._caps)
        if not Repair(rosters, available, seed, deadline).run():
            return False
        rotations = [each for roster in rosters for each in roster.rotations()]
        self._offer(with_rotations(railway, flow, rotations))
        return True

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


def _without_limits(railway: Railway) -> Railway:
    """The network stays, so that its flows can be repaired."""
    setting = railway.setting
    upkeep = (Upkeep(Decimal(0), 0, ()),) * len(setting.types)
    return railway._replace(setting=setting._replace(upkeep=upkeep))


def _available(types: Sequence[str], caps: Sequence[Cap]) -> dict[int, int]:
    most = {cap.weights: cap.most for cap in caps}
    fleets = [only(fleet_of(name)) for name in types]
    return {index: most[fleet] for index, fleet in enumerate(fleets) if fleet in most}
