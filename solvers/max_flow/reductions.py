"""Boldyreff's series, parallel and absorption rules (part 3 of his paper), and their reversal."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable

from .board import Board


class Reduction:
    """Reduces a board until no rule applies. Once the rest has its flows, `reverse` gives the others theirs."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._arcs: dict[int, dict[int, int]] = defaultdict(
            dict
        )  # From a node, to each neighbour.
        self._undoing: list[Callable[[], None]] = []
        for arc in board.edges:
            self._join(arc)
        queue, queued = deque(sorted(self._arcs)), set(self._arcs)
        while queue:
            board.keep_time()
            queued.remove(node := queue.popleft())
            if node not in (board.source, board.sink):
                changed = [
                    neighbour
                    for neighbour in self._remove(node)
                    if neighbour not in queued
                ]
                queue += changed
                queued.update(changed)
        board.edges = [
            arc
            for tail, arcs in self._arcs.items()
            for head, arc in arcs.items()
            if tail < head
        ]

    def reverse(self) -> None:
        for undo in reversed(self._undoing):
            undo()

    def _remove(self, node: int) -> Iterable[int]:
        """Apply a rule that removes the node, if there is one, and return the neighbours that it had."""
        board, arcs = self._board, dict(self._arcs[node])
        if len(arcs) == 2:
            self._in_series(node, *arcs.values())
            return arcs
        out, into = (
            sum(board.capacities[arc ^ side] for arc in arcs.values())
            for side in (0, 1)
        )
        for neighbour, arc in arcs.items():
            away, towards = board.capacities[arc], board.capacities[arc ^ 1]
            # No train runs into the source or out of the sink, so there one direction is enough.
            takes_all = neighbour == board.source or away >= into - towards
            brings_all = neighbour == board.sink or towards >= out - away
            if takes_all and brings_all:
                self._absorb(node, neighbour)
                return arcs
        return ()

    def _join(self, arc: int) -> None:
        board = self._board
        tail, head = board.tail(arc), board.heads[arc]
        if head in self._arcs[tail]:
            arc = self._in_parallel(self._arcs[tail][head], arc, tail, head)
        self._arcs[tail][head], self._arcs[head][tail] = arc, arc ^ 1

    def _lift(self, node: int) -> dict[int, int]:
        for neighbour in self._arcs[node]:
            del self._arcs[neighbour][node]
        return self._arcs.pop(node)

    def _in_parallel(self, first: int, second: int, tail: int, head: int) -> int:
        board, capacities = self._board, self._board.capacities
        both = board.add_edge(
            tail,
            head,
            *(capacities[first ^ side] + capacities[second ^ side] for side in (0, 1)),
        )
        self._note_edge(
            "parallel", both, f"{board.title(first)} beside {board.title(second)}"
        )

        def undo() -> None:
            board.send(
                first,
                max(-capacities[first ^ 1], min(board.flows[both], capacities[first])),
            )
            board.send(second, board.flows[both] - board.flows[first])
            for arc in (first, second):
                board.note_flow("restore", arc, tail, head)

        self._undoing.append(undo)
        return both

    def _in_series(self, node: int, one: int, other: int) -> None:
        board, capacities = self._board, self._board.capacities
        tail, head = board.heads[one], board.heads[other]
        self._lift(node)
        forward, back = (
            min(capacities[one ^ 1], capacities[other]),
            min(capacities[other ^ 1], capacities[one]),
        )
        through = board.add_edge(tail, head, forward, back)
        self._note_edge(
            "series", through, f"{board.title(one)}, then {board.title(other)}"
        )

        def undo() -> None:
            for arc, ends in ((one ^ 1, (tail, node)), (other, (node, head))):
                board.send(arc, board.flows[through])
                board.note_flow("restore", arc, *ends)

        self._undoing.append(undo)
        self._join(through)

    def _absorb(self, node: int, into: int) -> None:
        board, others = self._board, self._lift(node)
        link = others.pop(into)
        capacity = max(board.capacities[link], board.capacities[link ^ 1])
        board.note(
            "absorb",
            node,
            into,
            capacity,
            f"{board.names[node]} becomes part of {board.names[into]}",
        )

        def undo() -> None:
            board.send(link, -sum(board.flows[arc] for arc in others.values()))
            board.note_flow("restore", link, node, into)

        self._undoing.append(undo)
        for arc in others.values():
            board.heads[arc ^ 1] = into
            self._join(arc)

    def _note_edge(self, action: str, edge: int, detail: str) -> None:
        """A row for a two-way link, or for each direction where they differ."""
        board = self._board
        alike = board.capacities[edge] == board.capacities[edge ^ 1]
        for arc in (
            [edge]
            if alike
            else [arc for arc in (edge, edge ^ 1) if board.capacities[arc]]
        ):
            remark = detail if alike else f"{detail}; in this direction"
            board.note(
                action, board.tail(arc), board.heads[arc], board.capacities[arc], remark
            )
