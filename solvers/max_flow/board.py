"""The network as Boldyreff's methods work on it: one move at a time, each of them written down."""

from time import monotonic

import numpy as np

from ..shared.graph import Integers
from .plan import Step
from .problem import Problem
from .push_relabel import push_relabel


class Board:
    """An edge is two arcs, numbered `arc` and `arc ^ 1`, whose flows are each other's negative."""

    def __init__(self, problem: Problem, deadline: float) -> None:
        self.names, self.source, self.sink = (
            problem.node_names(),
            problem.source,
            problem.sink,
        )
        self.heads: list[int] = (
            np.column_stack([problem.heads, problem.tails]).ravel().tolist()
        )
        self.capacities: list[int] = (
            np.column_stack([problem.forward, problem.back]).ravel().tolist()
        )
        self.flows = [0] * len(self.heads)
        # One arc of each edge that is in play.
        self.edges: list[int] = (2 * np.flatnonzero(problem.forward)).tolist()
        self.steps: list[Step] = []
        self._original_heads, self._deadline = self.heads.copy(), deadline
        self._made_in: dict[int, int] = {}

    def title(self, arc: int) -> str:
        """What an edge was called at first, wherever absorption has moved it since."""
        if (step := self._made_in.get(arc // 2)) is not None:
            return f"the link of step {step}"
        return "–".join(
            self.names[self._original_heads[end]] for end in (arc | 1, arc & ~1)
        )

    def tail(self, arc: int) -> int:
        return self.heads[arc ^ 1]

    def room(self, arc: int) -> int:
        return self.capacities[arc] - self.flows[arc]

    def send(self, arc: int, amount: int) -> None:
        self.flows[arc] += amount
        self.flows[arc ^ 1] -= amount

    def add_edge(self, tail: int, head: int, forward: int, back: int) -> int:
        """The next step must note it."""
        self._made_in[len(self.heads) // 2] = len(self.steps) + 1
        self.heads += [head, tail]
        self.capacities += [forward, back]
        self.flows += [0, 0]
        return len(self.heads) - 2

    def note(
        self,
        action: str,
        tail: int,
        head: int | None,
        amount: int,
        detail: str | None = None,
    ) -> None:
        self.keep_time()
        self.steps.append(
            Step(
                action,
                self.names[tail],
                None if head is None else self.names[head],
                amount,
                detail,
            )
        )

    def note_flow(self, action: str, arc: int, tail: int, head: int) -> None:
        """In the direction in which the trains run, if any do."""
        if flow := self.flows[arc]:
            self.note(
                action,
                *((tail, head) if flow > 0 else (head, tail)),
                abs(flow),
                self.title(arc),
            )

    def keep_time(self) -> None:
        if monotonic() > self._deadline:
            raise TimeoutError

    def solve_at_once(self) -> None:
        arcs = np.array(self.edges, dtype=np.int64)
        heads, capacities = np.array(self.heads), np.array(self.capacities)
        flows = push_relabel(
            heads[arcs ^ 1],
            heads[arcs],
            capacities[arcs],
            capacities[arcs ^ 1],
            self.source,
            self.sink,
        )
        for arc, flow in zip(self.edges, flows.tolist(), strict=True):
            self.send(arc, flow)
            self.note_flow("solve", arc, self.tail(arc), self.heads[arc])

    def original_flows(self) -> Integers:
        return np.array(self.flows[: len(self._original_heads) : 2], dtype=np.int64)
