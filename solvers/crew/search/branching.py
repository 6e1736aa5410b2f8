"""Branch and price. A branch limits how many duties start, or end, at a depot by some time.

Those numbers fix the duties' total length, so they move the bound, and the path search needs no change for them.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from heapq import heappop, heappush
from itertools import count
from math import floor
from typing import NamedTuple

from ...contract.model import Effort
from ..network import Duty
from ..problem import Problem, Quota
from .closing import close
from .heuristics import dive
from .master import TINY, Master, Relaxed

_TRIALS = 8
_LEAF_COLUMNS = 2_000
_NODES_A_DIVE = 10


class Node(NamedTuple):
    bound: int
    age: int
    problem: Problem
    duties: Sequence[Duty]


class Tree:
    """`offer` takes a plan, and returns the value of the best one known."""

    def __init__(
        self,
        problem: Problem,
        duties: Sequence[Duty],
        offer: Callable[[Sequence[Duty]], int],
        effort: Effort,
    ) -> None:
        self._offer, self._effort, self._ages = offer, effort, count(-1, -1)
        self._open = [Node(0, 0, problem, duties)]
        self._stuck: list[
            int
        ] = []  # The bounds of nodes that can neither be split nor closed.
        self._visits = 0

    @property
    def bound(self) -> int:
        return min(
            [self._offer([]), *self._stuck, *(node.bound for node in self._open[:1])]
        )

    def grow(self, deadline: float) -> bool:
        """Visit the node with the lowest bound, if one is open. Raises TimeoutError, and may then be called again."""
        if not self._open or self._open[0].bound >= self._offer([]):
            return False
        children = self._visit(self._open[0], deadline)
        heappop(self._open)
        for child in children:
            heappush(self._open, child)
        return True

    def _visit(self, node: Node, deadline: float) -> list[Node]:
        problem, master = node.problem, Master(node.problem, node.duties, self._effort)
        relaxed = master.generate(deadline, enough=self._offer([]))
        proof = master.proof or master.price(relaxed.duals, deadline)
        if (bound := max(node.bound, proof.bound)) >= self._offer(relaxed.plan):
            return []
        duties, choices = (
            master.likeliest(relaxed.duals),
            list(_fractional(problem, relaxed)),
        )
        self._visits += 1
        if not choices or not self._visits % _NODES_A_DIVE:
            plan, _ = dive(problem, duties, [], self._offer([]), self._effort, deadline)
            if bound >= self._offer(plan):
                return []
        if choices:
            branches = _strongest(master, relaxed, choices, deadline)
            return [
                Node(
                    bound,
                    next(self._ages),
                    replace(problem, limits=(*problem.limits, quota)),
                    duties,
                )
                for quota in branches
            ]
        if (
            near := proof.within(value := self._offer([]) - 1, _LEAF_COLUMNS, deadline)
        ) is not None:
            closed = close(proof, value, near, False, self._effort, deadline)
            self._offer(closed.plan)
            bound = max(bound, closed.bound)
        self._stuck.append(bound)
        return []


def _fractional(
    problem: Problem, relaxed: Relaxed
) -> Iterator[tuple[float, Quota, float]]:
    """Counts that the LP leaves fractional: each with how far it is from whole, more for a depot's whole day."""
    network = problem.network
    for at_end in (False, True):
        shares: dict[int, float] = defaultdict(float)
        for duty, share in relaxed.shares.items():
            shares[duty.tasks[-1 if at_end else 0]] += share
        for tasks in network.ends_by_depot[at_end]:
            total, used = (
                0.0,
                [place for place, task in enumerate(tasks) if task in shares],
            )
            for place in used:
                total += shares[tasks[place]]
                if (off := abs(total - round(total))) > 100 * TINY and not (
                    at_end and place == used[-1]
                ):
                    is_all = place == used[-1]
                    quota = Quota(
                        frozenset(tasks if is_all else tasks[: place + 1]),
                        None,
                        None,
                        at_end=at_end,
                    )
                    yield off + is_all, quota, total


def _strongest(
    master: Master,
    relaxed: Relaxed,
    choices: Sequence[tuple[float, Quota, float]],
    deadline: float,
) -> tuple[Quota, Quota]:
    """The pair of branches that raises the LP most, among the most fractional."""
    pairs = [
        (quota._replace(most=floor(total)), quota._replace(least=floor(total) + 1))
        for _, quota, total in sorted(choices, key=lambda choice: -choice[0])[:_TRIALS]
    ]

    def rise(pair: tuple[Quota, Quota]) -> float:
        down, up = (
            max(master.value_with(quota, deadline) - relaxed.value, 0.001)
            for quota in pair
        )
        return down * up

    return max(pairs, key=rise)
