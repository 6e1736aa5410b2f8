"""The paper's integer program: around each cycle of a basis, the durations add up to a whole number of periods."""

from collections.abc import Iterator
from math import gcd, lcm
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model
from scipy.cluster.hierarchy import DisjointSet

from ...contract.model import Effort, Status
from ...engines.cpsat import minimise_exactly
from .network import Ints, Network, keep_to

_MOST_TERMS = 2_000_000


class Outcome(NamedTuple):
    times: Ints
    bound: int


def minimise(network: Network, times: Ints, effort: Effort, deadline: float) -> Outcome:
    """Times that are no worse than the given feasible ones, and a bound on the cost of any."""
    try:
        program = _Program(network, times)
        program.close_each_cycle(deadline)
    except TimeoutError:
        return Outcome(times, 0)
    objective = cp_model.LinearExpr.weighted_sum(
        program.slacks, network.weights.tolist()
    )
    run = minimise_exactly(program.model, objective, effort, deadline)
    if run.status == Status.INFEASIBLE:
        raise RuntimeError("CP-SAT lost the timetable that it was given")
    if run.status == Status.UNKNOWN:
        return Outcome(times, run.bound)
    return Outcome(min(times, program.times(run.solver), key=network.cost), run.bound)


class _Branch(NamedTuple):
    """How a node hangs in the spanning forest."""

    parent: int
    arc: int
    sign: int  # 1 if the arc points away from the parent.
    depth: int


class _Program:
    def __init__(self, network: Network, hint: Ints) -> None:
        self.model, self._network = cp_model.CpModel(), network
        self._ends: list[tuple[int, int]] = list(
            zip(network.tails.tolist(), network.heads.tolist(), strict=True)
        )
        self._lowers, self._spans, self._periods = (
            c.tolist() for c in (network.lowers, network.spans, network.periods)
        )
        self._hinted: list[int] = network.slacks(hint).tolist()
        self.slacks = [
            self._variable(0, span, slack)
            for span, slack in zip(self._spans, self._hinted, strict=True)
        ]
        self._choices = self._span_a_forest()
        self._branches = self._hang_the_forest()
        # An arc with a shorter period than both its ends may be met by any of several of their trains.
        self._laps = {
            arc: self.model.new_int_var(0, n - 1, "")
            for arc, n in self._choices.items()
            if n > 1
        }

    def _variable(self, least: int, most: int, hint: int | None) -> cp_model.IntVar:
        variable = self.model.new_int_var(least, most, "")
        if hint is not None:
            self.model.add_hint(variable, hint)
        return variable

    def _span_a_forest(self) -> dict[int, int]:
        """Narrow and heavy arcs first, so that each cycle leaves few cheap choices. For each, its distinct laps."""
        network, repeats = self._network, [1] * self._network.nodes
        for ends, period in zip(self._ends, self._periods, strict=True):
            for node in ends:
                repeats[node] = lcm(repeats[node], period)
        trees, choices = DisjointSet(range(network.nodes)), {}
        is_wide = 2 * network.spans > network.periods
        for arc in np.lexsort((-network.weights, -network.periods, is_wide)).tolist():
            a, b = (trees[node] for node in self._ends[arc])
            if trees.merge(a, b):
                choices[arc] = gcd(repeats[a], repeats[b]) // self._periods[arc]
                repeats[trees[a]] = lcm(repeats[a], repeats[b])
        return choices

    def _hang_the_forest(self) -> dict[int, _Branch]:
        """Parents come before their children."""
        around: list[list[tuple[int, int, int]]] = [
            [] for _ in range(self._network.nodes)
        ]
        for arc in self._choices:
            tail, head = self._ends[arc]
            around[tail].append((head, arc, 1))
            around[head].append((tail, arc, -1))
        branches: dict[int, _Branch] = {}
        for root in range(self._network.nodes):
            reached = [] if root in branches else [root]
            branches.setdefault(root, _Branch(root, -1, 0, 0))
            for node in reached:
                for other, arc, sign in around[node]:
                    if other not in branches:
                        branches[other] = _Branch(
                            node, arc, sign, branches[node].depth + 1
                        )
                        reached.append(other)
        return branches

    def _cycle(self, arc: int) -> Iterator[tuple[int, int]]:
        """The arc, and the forest's way back from its head to its tail, each with its direction."""
        yield arc, 1
        tail, head = self._ends[arc]
        while tail != head:
            down, up = self._branches[tail], self._branches[head]
            if down.depth >= up.depth:
                yield down.arc, down.sign
                tail = down.parent
            else:
                yield up.arc, -up.sign
                head = up.parent

    def close_each_cycle(self, deadline: float) -> None:
        """Raises TimeoutError, also if the program grows larger than CP-SAT could use."""
        terms = 0
        for closing, period in enumerate(self._periods):
            if closing in self._choices:
                continue
            keep_to(deadline)
            cycle = list(self._cycle(closing))
            if (terms := terms + len(cycle)) > _MOST_TERMS:
                raise TimeoutError
            parts = [(self.slacks[arc], sign, self._spans[arc]) for arc, sign in cycle]
            laps = [
                (self._laps[arc], sign * self._periods[arc], self._choices[arc] - 1)
                for arc, sign in cycle
                if arc in self._laps and self._periods[arc] % period
            ]
            base = sum(sign * self._lowers[arc] for arc, sign in cycle)
            least = base + sum(
                factor * most for _, factor, most in parts + laps if factor < 0
            )
            most = base + sum(
                factor * most for _, factor, most in parts + laps if factor > 0
            )
            hint = (
                None
                if laps
                else (base + sum(sign * self._hinted[arc] for arc, sign in cycle))
                // period
            )
            rounds = self._variable(-(-least // period), most // period, hint)
            variables, factors, _ = zip(*parts, *laps, strict=True)
            self.model.add(
                cp_model.LinearExpr.weighted_sum(
                    [*variables, rounds], [*factors, -period]
                )
                == -base
            )

    def times(self, solver: cp_model.CpSolver) -> Ints:
        times = np.zeros(self._network.nodes, dtype=np.int64)
        for node, (parent, arc, sign, _) in self._branches.items():
            if sign:
                laps = solver.value(self._laps[arc]) if arc in self._laps else 0
                duration = (
                    self._lowers[arc]
                    + solver.value(self.slacks[arc])
                    + laps * self._periods[arc]
                )
                times[node] = times[parent] + sign * duration
        return times % self._network.period
