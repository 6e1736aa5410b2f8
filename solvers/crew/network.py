"""Duties as paths through tasks, which are numbered so that every path runs upwards.

A duty's length and depot depend only on its *frame*: its first and last task. So a search finds the best path for
every frame, and all else that a duty earns or costs is added by frame.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from time import monotonic
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Whole = NDArray[np.int64]

# Sums along a path stay within ±LARGEST, so NO_PATH plus any of them is below UNREACHED, and twice it fits 64 bits.
LARGEST = 2**58
NO_PATH, UNREACHED = -(2**61), -(2**60)


class Duty(NamedTuple):
    tasks: tuple[int, ...]
    seconds: int
    cost: int


class Paths(NamedTuple):
    """`best[task, start]` is the most that a legal path earns from `Network.starts[start]` up to that task."""

    best: Whole
    trace: Callable[[int, int], list[int]]  # Such a path, from its end.


class Frames(NamedTuple):
    start: Whole
    first: Whole
    last: Whole
    seconds: Whole


class Network(ABC):
    """`before[task]` holds the tasks that it may follow, and `move_costs[task]` what those moves cost."""

    may_ride: bool
    before: Sequence[Whole]
    move_costs: Sequence[Whole]
    frames: Frames
    ends_by_depot: tuple[
        Sequence[Sequence[int]], Sequence[Sequence[int]]
    ]  # First tasks and last tasks, by time.
    dearest: int  # No duty costs more.
    paid_step = (
        0  # A duty costs one for each so many seconds. With 0, its length is free.
    )
    shortest_break = 0
    longest_stretch = LARGEST

    def __init__(
        self, times: Sequence[tuple[int, int]], starts: Sequence[int], longest_duty: int
    ) -> None:
        self.size = len(times)
        self.leaves, self.arrives = (
            [leaves for leaves, _ in times],
            [arrives for _, arrives in times],
        )
        self.starts = np.array(starts, np.int64)
        self.start_of = {task: start for start, task in enumerate(starts)}
        earliest = np.searchsorted(
            np.array(self.leaves)[self.starts], np.array(self.arrives) - longest_duty
        )
        latest = np.searchsorted(self.starts, np.arange(self.size), "right")
        # The starts from which a duty is still short enough at the end of each task.
        self.windows = [
            slice(low, high)
            for low, high in zip(earliest.tolist(), latest.tolist(), strict=True)
        ]

    @abstractmethod
    def search(self, prizes: Whole, move_weight: int, deadline: float) -> Paths:
        """A path earns its tasks' prizes, less the weighted cost of its moves. Raises TimeoutError."""

    def find_frames(self, may_end: NDArray[np.bool_] | bool, deadline: float) -> None:
        last, start = np.nonzero(
            (self.search(np.zeros(self.size, np.int64), 0, deadline).best > UNREACHED)
            & may_end
        )
        first = self.starts[start]
        self.frames = Frames(
            start,
            first,
            last,
            np.array(self.arrives)[last] - np.array(self.leaves)[first],
        )

    def duty(self, tasks: Sequence[int]) -> Duty:
        seconds = self.arrives[tasks[-1]] - self.leaves[tasks[0]]
        return Duty(tuple(tasks), seconds, self.cost(tasks, seconds))

    @abstractmethod
    def cost(self, tasks: Sequence[int], seconds: int) -> int: ...

    def best_duty(self, paths: Paths, frame: int) -> Duty:
        return self.duty(
            paths.trace(int(self.frames.last[frame]), int(self.frames.start[frame]))[
                ::-1
            ]
        )

    def near_best(
        self, paths: Paths, prizes: Whole, move_weight: int, frame: int, slack: int
    ) -> Iterator[Duty | None]:
        """Every duty of a frame that earns at most `slack` less than the best.

        It also yields None for each partial path, so that the caller can stop a search that finds little.
        """
        start, first, last = (int(part[frame]) for part in self.frames[:3])
        best = paths.best[:, start]
        waiting: list[tuple[tuple[int, ...], int, int]] = [
            ((last,), int(best[last]) - slack, self.arrives[last])
        ]
        while waiting:
            tasks, needed, works_until = waiting.pop()
            if (task := tasks[0]) == first:
                yield self.duty(tasks)
                continue
            yield None
            before = self.before[task]
            needs = needed - prizes[task] + move_weight * self.move_costs[task]
            enough = best[before] >= needs
            for earlier, need in zip(
                before[enough].tolist(), needs[enough].tolist(), strict=True
            ):
                rests = self.leaves[task] - self.arrives[earlier] >= self.shortest_break
                until = self.arrives[earlier] if rests else works_until
                if until - self.leaves[earlier] <= self.longest_stretch:
                    waiting.append(((earlier, *tasks), need, until))


def keep_to(deadline: float) -> None:
    if monotonic() >= deadline:
        raise TimeoutError
