"""Constraint propagation in the paper's algebra of sets modulo the period: intersect in parallel, add in series."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..model.network import Network, keep_to
from .elimination import Kernel

# An arc's index, or two causes.
Cause = int | tuple["Cause", "Cause"]

_MOST_TRIANGLES = 100_000


class Differences(NamedTuple):
    bits: int  # Bit d is set if the difference d is allowed.
    cause: Cause


class ContradictionError(Exception):
    """These arcs cannot all be met."""

    def __init__(self, causes: Iterable[Cause]) -> None:
        super().__init__()
        arcs, seen, waiting = set[int](), set[int](), list(causes)
        while waiting:
            if isinstance(cause := waiting.pop(), int):
                arcs.add(cause)
            elif id(cause) not in seen:
                seen.add(id(cause))
                waiting += cause
        self.arcs = sorted(arcs)


def intervals(bits: int) -> Iterator[tuple[int, int]]:
    """The first and last of each run of set bits."""
    while bits:
        lowest = bits & -bits
        carried = bits + lowest
        yield lowest.bit_length() - 1, (carried & -carried).bit_length() - 2
        bits &= carried


class Sets:
    def __init__(self, period: int) -> None:
        self._period, self._all = period, (1 << period) - 1

    def of_arc(self, lower: int, span: int, period: int) -> int:
        every_period = self._all // ((1 << period) - 1)
        return (
            self._moved(((1 << span + 1) - 1) * every_period, lower % period)
            if span >= 0
            else 0
        )

    def _moved(self, bits: int, by: int) -> int:
        return (bits << by | bits >> self._period - by) & self._all

    def both(self, one: Differences, other: Differences) -> Differences:
        bits = one.bits & other.bits
        if not bits:
            raise ContradictionError([one.cause, other.cause])
        return (
            one
            if bits == one.bits
            else other
            if bits == other.bits
            else Differences(bits, (one.cause, other.cause))
        )

    def in_series(self, first: Differences, second: Differences) -> Differences:
        bits = 0
        if first.bits.bit_count() + second.bits.bit_count() > self._period:
            bits = self._all
        for start, end in () if bits else intervals(first.bits):
            smeared, width = self._moved(second.bits, start), 1
            while (step := min(width, end - start + 1 - width)) > 0:
                smeared, width = smeared | self._moved(smeared, step), width + step
            bits |= smeared
        return Differences(bits, (first.cause, second.cause))

    def reversed(self, relation: Differences) -> Differences:
        mirrored = int(f"{relation.bits:0{self._period}b}"[::-1], 2)
        return Differences(self._moved(mirrored, 1), relation.cause)

    def is_rigid(self, relation: Differences) -> bool:
        return relation.bits.bit_count() == 1

    def is_idle(self, relation: Differences) -> bool:
        return relation.bits == self._all

    def best_time(self, neighbours: Iterable[tuple[int, Differences]]) -> int:
        bits = self._all
        for time, relation in neighbours:
            bits &= self._moved(relation.bits, time)
        return next(intervals(bits))[0]


def propagate(network: Network, deadline: float) -> Kernel[Differences]:
    """What is left to search, with its intervals tightened. Raises ContradictionError."""
    sets = Sets(network.period)
    kernel = Kernel(network.nodes, sets)
    columns = (
        network.tails,
        network.heads,
        network.lowers,
        network.spans,
        network.periods,
    )
    for arc, (tail, head, lower, span, period) in enumerate(
        zip(*(column.tolist() for column in columns), strict=True)
    ):
        keep_to(deadline)
        bits = sets.of_arc(lower, span, period)
        if not (bits & 1 if tail == head else bits):
            raise ContradictionError([arc])
        if tail != head:
            kernel.add(tail, head, Differences(bits, arc))
    kernel.shrink(deadline)
    _tighten_triangles(kernel, sets, deadline)
    kernel.shrink(deadline)
    return kernel


def _tighten_triangles(
    kernel: Kernel[Differences], sets: Sets, deadline: float
) -> None:
    """The paper squares the whole matrix. Here only pairs that have a link are tightened, which keeps it sparse."""
    links, budget = kernel.links, _MOST_TRIANGLES
    waiting = deque((a, b) for a in links for b in links[a])
    while waiting and budget > 0:
        keep_to(deadline)
        a, b = waiting.popleft()
        for c in sorted(links[a].keys() & links[b].keys()):
            budget -= 1
            around = sets.in_series(links[a][b], links[b][c])
            if links[a][c].bits & ~around.bits:
                kernel.add(a, c, around)
                waiting += [(a, c), (c, a)]
