"""From any timetable to a good one, and to a proof where the network is small enough."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from time import monotonic

import numpy as np

from ...contract.model import Effort
from ..model.formulation import Outcome, minimise
from ..model.network import Ints, Network
from .annealing import anneal
from .bounding import bound_by_pieces
from .shifting import best_in_same_order

# Counted in independent cycles.
_TINY, _PROVABLE = 12, 300
_FIRST_SWEEPS = 20
_SECONDS_A_NEIGHBOURHOOD = 1


def improve(network: Network, times: Ints, effort: Effort, deadline: float) -> Outcome:
    """Separate parts are solved apart, each with its share of the time that is left."""
    times, bound, arcs_left = times.copy(), 0, len(network)
    for nodes, part in network.parts():
        if (now := monotonic()) < deadline:
            # The smallest come first and seldom need their share, so it is a generous one.
            share = 1 if len(part) == arcs_left else max(0.1, len(part) / arcs_left)
            search = _Search(part, times[nodes], effort, now + share * (deadline - now))
            search.run()
            times[nodes], bound = search.times, bound + search.bound
        arcs_left -= len(part)
    return Outcome(times, bound)


class _Search:
    def __init__(
        self, network: Network, times: Ints, effort: Effort, deadline: float
    ) -> None:
        self.times, self.bound = times, 0
        self._network, self._effort, self._deadline = network, effort, deadline
        self._random = np.random.default_rng(0)

    def run(self) -> None:
        """Each step takes a share of the time that is left."""
        cycles = self._network.cycles
        self._shift()
        if cycles > _TINY and self._is_open():
            self._anneal(np.linspace(0, 1, _FIRST_SWEEPS).tolist(), self._until(0.3))
        if cycles <= _PROVABLE:
            steps = (
                (self._prove, 0.25),
                (self._cool, 0.1),
                (self._explore, 0.1),
                (self._bound, 0.1),
                (self._prove, 1),
            )
        else:
            steps = (self._bound, 0.15), (self._cool, 0.85), (self._explore, 1)
        for step, share in steps:
            if self._is_open():
                step(self._until(share))

    def _until(self, share: float) -> float:
        return (now := monotonic()) + share * (self._deadline - now)

    def _is_open(self) -> bool:
        cost = self._network.cost(self.times)
        return (
            monotonic() < self._deadline
            and cost - self.bound > self._effort.limits.gap * cost
        )

    def _shift(self) -> None:
        with suppress(TimeoutError):
            self.times = best_in_same_order(
                self._network, self.times, self._effort, self._deadline
            )

    def _prove(self, deadline: float) -> None:
        self.times, bound = minimise(self._network, self.times, self._effort, deadline)
        self.bound = max(self.bound, bound)

    def _bound(self, deadline: float) -> None:
        self.bound = max(
            self.bound,
            bound_by_pieces(self._network, self.times, self._effort, deadline),
        )

    def _anneal(self, progress: Iterable[float], deadline: float) -> None:
        self.times = anneal(
            self._network,
            self.times,
            progress,
            int(self._random.integers(2**32)),
            deadline,
        )
        self._shift()

    def _cool(self, deadline: float) -> None:
        def by_the_clock() -> Iterator[float]:
            start = monotonic()
            while (now := monotonic()) < deadline:
                yield (now - start) / (0.97 * (deadline - start))

        self._anneal(by_the_clock(), deadline)

    def _explore(self, deadline: float) -> None:
        """Free the events around a costly activity, and solve for them exactly. Their number follows success."""
        network, size = self._network, 20.0
        while (now := monotonic()) < deadline and self._is_open():
            groups = self._neighbourhood(round(size))
            part = network.in_groups(groups, self.times)
            stay = np.zeros(part.nodes, dtype=np.int64)
            shifts, bound = minimise(
                part, stay, self._effort, min(deadline, now + _SECONDS_A_NEIGHBOURHOOD)
            )
            is_solved = part.cost(
                shifts
            ) - bound <= self._effort.limits.gap * part.cost(shifts)
            size = min(size * 1.1, network.nodes) if is_solved else max(size / 1.3, 2)
            if part.cost(shifts) < part.cost(stay):
                self.times = (self.times + shifts[groups]) % network.period
                self._shift()

    def _neighbourhood(self, size: int) -> Ints:
        """A group for each free node, and group 0 for all the others. It grows along narrow arcs first."""
        network = self._network
        costs = (network.slacks(self.times) * network.weights).astype(float)
        arc = self._random.choice(len(network), p=costs / costs.sum())
        free = np.zeros(network.nodes, dtype=bool)
        for _ in range(size):
            free[[network.tails[arc], network.heads[arc]]] = True
            if not len(
                cut := np.flatnonzero(free[network.tails] != free[network.heads])
            ):
                break
            arc = cut[
                ((network.spans[cut] + 1) * self._random.random(len(cut))).argmin()
            ]
        return free.cumsum() * free
