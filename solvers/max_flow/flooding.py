"""Boldyreff's flooding technique (part 4 of his paper), finished by augmenting paths."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from .board import Board

Arcs = Mapping[int, Sequence[int]]


def flood(board: Board) -> None:
    leaving: dict[int, list[int]] = defaultdict(list)
    for arc in sorted(
        (arc for edge in board.edges for arc in (edge, edge ^ 1)),
        key=board.heads.__getitem__,
    ):
        leaving[board.tail(arc)].append(arc)
    moves, waiting = _send_forward(board, leaving)
    _remove_bottlenecks(board, moves, waiting)
    while board.sink in (depths := _depths(board, leaving)):
        for path in _shortest_paths(board, leaving, depths):
            amount = min(map(board.room, path))
            for arc in path:
                board.send(arc, amount)
            route = " → ".join(
                board.names[node]
                for node in (board.source, *(board.heads[arc] for arc in path))
            )
            board.note("augment", board.source, board.sink, amount, route)


def _send_forward(board: Board, leaving: Arcs) -> tuple[list[int], dict[int, int]]:
    """Returns the arcs in the order in which they were used, and the trains left at each junction."""
    moves: list[int] = []
    waiting: dict[int, int] = defaultdict(int)
    waiting[board.source] = sum(board.capacities[arc] for arc in leaving[board.source])
    front, flooded, rounds = {board.source}, {board.source}, 0
    while front:
        rounds += 1
        ahead = {
            node: [arc for arc in leaving[node] if board.heads[arc] not in flooded]
            for node in front
        }
        reached = set()
        # The junction under the greatest constraint goes first, while its neighbours can still take its trains.
        for node in sorted(
            front,
            key=lambda node: (sum(map(board.room, ahead[node])) - waiting[node], node),
        ):
            front.remove(node)
            forward = sorted(
                ahead[node], key=lambda arc: board.heads[arc] != board.sink
            )
            lateral = [arc for arc in leaving[node] if board.heads[arc] in front]
            for action, arcs in (("forward", forward), ("lateral", lateral)):
                for arc in arcs:
                    if amount := min(waiting[node], board.room(arc)):
                        board.send(arc, amount)
                        waiting[node] -= amount
                        waiting[board.heads[arc]] += amount
                        moves.append(arc)
                        reached.add(board.heads[arc])
                        board.note(
                            action, node, board.heads[arc], amount, f"round {rounds}"
                        )
            if waiting[node]:
                board.note("bottleneck", node, None, waiting[node], f"round {rounds}")
        front = reached - flooded - {board.sink}
        flooded |= front
    return moves, waiting


def _remove_bottlenecks(
    board: Board, moves: Sequence[int], waiting: dict[int, int]
) -> None:
    """A junction took in all its trains before it sent any, so one pass backwards brings the excess home."""
    for arc in reversed(moves):
        node = board.heads[arc]
        if node != board.sink and (amount := min(waiting[node], board.flows[arc])):
            board.send(arc, -amount)
            waiting[node] -= amount
            waiting[board.tail(arc)] += amount
            board.note("return", node, board.tail(arc), amount)


def _depths(board: Board, leaving: Arcs) -> dict[int, int]:
    """The fewest unsaturated arcs that lead to each node."""
    depths, queue = {board.source: 0}, [board.source]
    for node in queue:
        for arc in leaving[node] if node != board.sink else ():
            if board.heads[arc] not in depths and board.room(arc):
                depths[board.heads[arc]] = depths[node] + 1
                queue.append(board.heads[arc])
    return depths


def _shortest_paths(
    board: Board, leaving: Arcs, depths: Mapping[int, int]
) -> Iterator[list[int]]:
    """The caller saturates each path before it asks for the next."""
    untried = {
        node: [
            arc
            for arc in reversed(leaving[node])
            if depths.get(board.heads[arc]) == depth + 1
        ]
        for node, depth in depths.items()
    }
    path: list[int] = []
    while untried[board.source]:
        node = board.heads[path[-1]] if path else board.source
        if node == board.sink:
            yield path
            path = []
        elif not untried[node]:
            untried[board.tail(path.pop())].pop()
        elif board.room(untried[node][-1]):
            path.append(untried[node][-1])
        else:
            untried[node].pop()
