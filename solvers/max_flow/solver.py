"""Find each scenario's maximum flow, with as few solves as its closures allow."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from time import monotonic
from typing import NamedTuple

import numpy as np

from ..contract.model import Effort, Solution, Status
from ..shared.graph import Flags, Integers, totals
from ..shared.recent import Recent
from .board import Board
from .flooding import flood
from .network import Network
from .parameters import Method, Scenario
from .plan import Plan, Step
from .problem import Problem, Setting, formulate, setting_of
from .push_relabel import push_relabel, without_circles
from .reductions import Reduction

Closures = tuple[tuple[int, ...], ...]
_LINKS_REMEMBERED = 4_000_000


class Flow(NamedTuple):
    net: Integers
    cut_links: Flags
    cut_junctions: Flags
    moves: Sequence[Step] = ()


class FlowSolver:
    def __init__(self, network: Network, effort: Effort) -> None:
        self._network, self._effort = network, effort
        self._problems: Recent[Setting, Problem] = Recent(4)
        room = min(max(_LINKS_REMEMBERED // (len(network.capacities) + 1), 8), 4096)
        self._flows: Recent[tuple[Setting, Closures], Flow] = Recent(room)
        self._by_hand: Recent[tuple[Setting, Closures, Method, bool], Flow] = Recent(4)
        self._open_plans: Recent[tuple[Setting, Fraction], Plan] = Recent(16)

    def __call__(self, scenarios: Sequence[Scenario]) -> Iterator[tuple[int, Solution]]:
        return (
            (index, self._solve(scenario)) for index, scenario in enumerate(scenarios)
        )

    def _solve(self, scenario: Scenario) -> Solution:
        graph, setting = self._network.graph, setting_of(self._network, scenario)
        closed = tuple(graph.closed_links(scenario.closed, setting.directed))
        unit = (
            self._network.step
            * Fraction(scenario.capacity_factor)
            / (2 if scenario.empty_returns else 1)
        )
        if scenario.method == "push_relabel" and not scenario.reduce:
            flow = self._flow(setting, closed)
        else:
            key = setting, closed, scenario.method, scenario.reduce
            try:
                flow = self._by_hand.fetch(key, lambda: self._step_by_step(*key))
            except TimeoutError:
                advice = "Raise solver.time_limit, or use method: push_relabel without reduce."
                return Solution(
                    Status.UNKNOWN,
                    message=f"Boldyreff's steps did not end within the time limit. {advice}",
                )
        count = len(graph.names)
        loaded = totals(graph.tails, flow.net, count) - totals(
            graph.heads, flow.net, count
        )
        value = int(loaded[list(setting.origins)].sum()) * unit
        return Solution(
            Status.OPTIMAL, self._plan(setting, unit, flow, bool(closed)), float(value)
        )

    def _plan(
        self, setting: Setting, unit: Fraction, flow: Flow, has_closures: bool
    ) -> Plan:
        def write(flow: Flow, when_open: Plan | None) -> Plan:
            ends = setting.origins + setting.terminals
            return Plan(
                self._network,
                unit,
                *flow[:3],
                ends,
                setting.rate_factor,
                flow.moves,
                when_open,
            )

        if not has_closures:
            return write(flow, None)
        when_open = self._open_plans.fetch(
            (setting, unit), lambda: write(self._flow(setting, ()), None)
        )
        is_same = all(
            map(
                np.array_equal,
                flow[:3],
                (when_open.flows, when_open.cut_links, when_open.cut_junctions),
            )
        )
        return when_open if is_same and not flow.moves else write(flow, when_open)

    def _problem(self, setting: Setting, closed: Closures) -> Problem:
        problem = self._problems.fetch(
            setting, lambda: formulate(self._network, setting)
        )
        return (
            problem.with_only(self._network.graph.open_links(closed))
            if closed
            else problem
        )

    def _flow(self, setting: Setting, closed: Closures) -> Flow:
        def find() -> Flow:
            problem = self._problem(setting, closed)
            if (net := self._inherited(setting, closed)) is None:
                self._effort.calls += 1
                edges = problem.tails, problem.heads, problem.forward, problem.back
                net = problem.on_links(
                    push_relabel(*edges, problem.source, problem.sink)
                )
                net = without_circles(self._network.graph, net)
            # The flow may stay and the cut still move: an idle link may have been the way round a full one.
            return Flow(net, *problem.bottleneck(net))

        return self._flows.fetch((setting, closed), find)

    def _inherited(self, setting: Setting, closed: Closures) -> Integers | None:
        """A maximum flow under fewer closures that avoids the others too.

        The candidates depend on the scenario alone, never on what happens to have been solved, and so does the plan.
        """
        links = [link for closure in closed for link in closure]
        candidates: list[Closures] = [()] if closed else []
        if len(closed) == 2:
            candidates += [closed[:1], closed[1:]]
        nets = (self._flow(setting, fewer).net for fewer in candidates)
        return next((net for net in nets if not net[links].any()), None)

    def _step_by_step(
        self, setting: Setting, closed: Closures, method: Method, reduce: bool
    ) -> Flow:
        self._effort.calls += 1
        problem = self._problem(setting, closed)
        board = Board(problem, monotonic() + float(self._effort.limits.time_limit))
        reduction = Reduction(board) if reduce else None
        if method == "flooding":
            flood(board)
        else:
            board.solve_at_once()
        if reduction:
            reduction.reverse()
        net = problem.on_links(board.original_flows())
        return Flow(net, *problem.bottleneck(net), board.steps)
