"""Shrink a network without loss, by taking out each node whose best time follows from its neighbours' times."""

from collections import deque
from collections.abc import Iterable, Mapping
from typing import Generic, Protocol, TypeVar

from ..model.network import keep_to

RelationT = TypeVar("RelationT")


class Algebra(Protocol[RelationT]):
    """A relation says which differences two nodes' times may have, and perhaps what each costs."""

    def both(self, one: RelationT, other: RelationT, /) -> RelationT: ...

    def in_series(self, first: RelationT, second: RelationT, /) -> RelationT: ...

    def reversed(self, relation: RelationT, /) -> RelationT: ...

    def is_rigid(self, relation: RelationT, /) -> bool: ...

    def is_idle(self, relation: RelationT, /) -> bool: ...

    def best_time(self, neighbours: Iterable[tuple[int, RelationT]], /) -> int:
        """Given each neighbour's time, and the relation from it to the node."""
        ...


class Kernel(Generic[RelationT]):
    """`links[a][b]` is the relation on the time of b less the time of a."""

    def __init__(self, nodes: int, algebra: Algebra[RelationT]) -> None:
        self.links: dict[int, dict[int, RelationT]] = {
            node: {} for node in range(nodes)
        }
        self._algebra, self._nodes = algebra, nodes
        self._removed: list[tuple[int, dict[int, RelationT]]] = []

    def add(self, tail: int, head: int, relation: RelationT) -> None:
        if head in self.links[tail]:
            relation = self._algebra.both(self.links[tail].pop(head), relation)
            del self.links[head][tail]
        if not self._algebra.is_idle(relation):
            self.links[tail][head], self.links[head][tail] = (
                relation,
                self._algebra.reversed(relation),
            )

    def shrink(self, deadline: float) -> None:
        """Take out nodes with at most two neighbours, and those that are tied rigidly to one."""
        waiting = deque(self.links)
        queued = set(waiting)
        while waiting:
            keep_to(deadline)
            queued.remove(node := waiting.popleft())
            links = self.links[node]
            anchor = (
                next(iter(links), None)
                if len(links) <= 2
                else self._rigid_neighbour(node)
            )
            if anchor is None and links:
                continue
            inward = {
                other: self.links[other].pop(node) for other in self.links.pop(node)
            }
            self._removed.append((node, inward))
            for other, relation in links.items():
                if anchor is not None and other != anchor:
                    self.add(
                        anchor, other, self._algebra.in_series(inward[anchor], relation)
                    )
            waiting.extend(other for other in links if other not in queued)
            queued.update(links)

    def _rigid_neighbour(self, node: int) -> int | None:
        # The node with fewer links gives way, so that no long list of them is moved again and again.
        links = self.links[node]
        larger = (other for other in links if len(self.links[other]) >= len(links))
        return next(
            (other for other in larger if self._algebra.is_rigid(links[other])), None
        )

    def all_times(self, of_kernel: Mapping[int, int]) -> list[int]:
        times = [of_kernel.get(node, 0) for node in range(self._nodes)]
        for node, inward in reversed(self._removed):
            times[node] = self._algebra.best_time(
                (times[other], relation) for other, relation in inward.items()
            )
        return times
