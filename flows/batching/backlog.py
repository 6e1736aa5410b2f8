"""Cut the unanswered scenarios into batches that each run for a few seconds.

A solver gains most from the scenarios just before, so each worker is kept to a *stretch* of its own.
"""

from collections import deque
from collections.abc import Iterable
from itertools import count
from math import ceil
from typing import NamedTuple

import numpy as np

from ...scenarios.grid.positions import Positions

SECONDS_A_BATCH = 3.0
_LONGEST_SECONDS = 10.0
# A task costs Prefect a good part of a second, so work is not split finer than this.
_SHORTEST_SECONDS = 0.75
_FIRST_SIZE = 2_000
_LARGEST = 25_000
_FEW_PROBLEMS = 5


class Run(NamedTuple):
    """Scenarios in solving order, on one set of inputs, with the rising number of each one's problem."""

    positions: Positions
    problems: Positions
    is_suspect: bool = False  # One of them crashed or hung a solver.
    stretch: int = 0  # 0 until a worker has begun it.

    def where(self, which: slice | np.ndarray) -> "Run":
        return self._replace(
            positions=self.positions[which], problems=self.problems[which]
        )


class Backlog:
    def __init__(self, runs: Iterable[tuple[Positions, Positions]]) -> None:
        self._runs = deque(Run(*run) for run in runs)
        self._rate: float | None = None  # Scenarios a second, on one worker.
        self._worked = 0.0
        self._stretches, self._paused = count(1), list[int]()
        # A batch in reserve saves a worker the wait for its next. But it may go to either worker, which costs
        # more than that wait if a batch gets through only a few problems.
        self.spares = 1

    def __len__(self) -> int:
        return sum(len(run.positions) for run in self._runs)

    @property
    def seconds(self) -> float:
        """For the next batch. A long sweep has longer ones, each at most half of the work that is done."""
        return min(max(SECONDS_A_BATCH, self._worked / 2), _LONGEST_SECONDS)

    def take(self, workers: int) -> Run:
        """The next batch: no more than a fair share of what is left, so that workers finish together."""
        size = ceil(len(self) / workers)
        if self._rate is None:
            size = min(size, _FIRST_SIZE)
        else:
            size = min(
                max(size, ceil(self._rate * _SHORTEST_SECONDS)),
                ceil(self._rate * self.seconds),
                _LARGEST,
            )
        run = self._next_run(size)
        if size < len(run.positions):
            # Keep a problem's scenarios together, unless they are many times the work of a batch.
            whole = int(
                np.searchsorted(run.problems, run.problems[size - 1], side="right")
            )
            size = (
                whole
                if whole <= 2 * size or (self._rate is None and whole <= _FIRST_SIZE)
                else size
            )
        self.put_back(run.where(slice(size, None)))
        return run.where(slice(size))

    def _next_run(self, size: int) -> Run:
        """The rest of a stretch whose worker is back; or else a new one; or else the far half of the longest."""
        while self._paused:
            if run := self._pop(self._paused.pop()):
                return run
        if not (run := self._pop(0)):
            longest = max(
                range(len(self._runs)),
                key=lambda index: len(self._runs[index].positions),
            )
            run = self._runs[longest]
            del self._runs[longest]
            if (middle := len(run.positions) // 2) >= size:
                middle = int(np.searchsorted(run.problems, run.problems[middle]))
                self.put_back(run.where(slice(middle)))
                run = run.where(slice(middle, None))
        return run._replace(stretch=next(self._stretches))

    def _pop(self, stretch: int) -> Run | None:
        for index, run in enumerate(self._runs):
            if run.stretch == stretch:
                del self._runs[index]
                return run
        return None

    def settle(self, run: Run, answered: Positions, seconds: float) -> None:
        """Learn the pace from a finished batch, and take back what it had no time for."""
        if not run.is_suspect:
            rate = len(answered) / max(seconds, 0.001)
            self._rate = rate if self._rate is None else (self._rate * rate) ** 0.5
        self._worked += seconds
        is_answered = np.isin(run.positions, answered)
        self.spares = int(len(np.unique(run.problems[is_answered])) > _FEW_PROBLEMS)
        self._paused.append(run.stretch)
        self.put_back(run.where(~is_answered))

    def put_back(self, run: Run) -> None:
        if len(run.positions):
            self._runs.appendleft(run)
