"""Cut the unanswered scenarios into batches that each run for a few seconds.

A solver gains most from the scenarios just before, so each worker is kept to a
*stretch* of its own.
"""

from collections import deque
from collections.abc import Iterable
from itertools import count
from math import ceil
from typing import NamedTuple

import numpy as np

from ...scenarios.grid.positions import Positions

SECONDS_A_BATCH = 3.0
_LONG_SECONDS = 10.0
# With hundreds of workers, batches grow longer still, to keep down to so many a second.
_BATCHES_A_SECOND = 25
_LONGEST_SECONDS = 20.0
# A task costs Prefect a tenth of a second or more, so work is not split finer.
_SHORTEST_SECONDS = 0.75
_FIRST_SIZE = 2_000
_LARGEST = 60_000
_NOT_BEGUN = 0  # In place of a stretch's number, until a worker has begun it.


class Run(NamedTuple):
    """Scenarios on one set of inputs, in solving order."""

    positions: Positions
    problems: Positions  # The number of each one's problem. They rise.
    is_suspect: bool = False  # One of them crashed or hung a solver.
    stretch: int = _NOT_BEGUN

    def where(self, which: slice | np.ndarray) -> "Run":
        """The part of the run that a slice or a mask picks."""
        return self._replace(
            positions=self.positions[which], problems=self.problems[which]
        )


class Backlog:
    """The scenarios that wait for a worker, and the pace at which they go."""

    def __init__(self, runs: Iterable[tuple[Positions, Positions]]) -> None:
        self._runs = deque(Run(*run) for run in runs)
        self._rate: float | None = None  # Scenarios a second, on one worker.
        self._worked = 0.0  # Seconds, over all workers.
        self._workers = 1
        self._stretches = count(1)
        self._paused: list[int] = []  # The stretches whose workers are back.

    def __len__(self) -> int:
        return sum(len(run.positions) for run in self._runs)

    def __bool__(self) -> bool:
        return bool(self._runs)

    @property
    def knows_pace(self) -> bool:
        """Whether any batch has shown how fast the scenarios go."""
        return self._rate is not None

    @property
    def batches(self) -> int:
        """About how many batches wait: at most one, until the pace is known."""
        if self._rate is None:
            return min(len(self), 1)
        return ceil(len(self) / min(ceil(self._rate * self.seconds), _LARGEST))

    @property
    def seconds(self) -> float:
        """How long the next batch may run.

        A long sweep has longer ones, each at most half of the work that is done.
        """
        long = max(_LONG_SECONDS, self._workers / _BATCHES_A_SECOND)
        return min(max(SECONDS_A_BATCH, self._worked / 2), long, _LONGEST_SECONDS)

    def take(self, workers: int) -> Run:
        """Remove the next batch, given how many workers share what is left."""
        self._workers = workers
        size = self._batch_size(workers)
        run = self._next_run(size)
        if size < len(run.positions):
            size = self._to_end_of_problem(run, size)
        self.put_back(run.where(slice(size, None)))
        return run.where(slice(size))

    def _batch_size(self, workers: int) -> int:
        # No more than a fair share, so that workers finish together.
        share = ceil(len(self) / workers)
        if self._rate is None:
            return min(share, _FIRST_SIZE)
        worth_a_task = ceil(self._rate * _SHORTEST_SECONDS)
        fits_in_time = ceil(self._rate * self.seconds)
        return min(max(share, worth_a_task), fits_in_time, _LARGEST)

    def _to_end_of_problem(self, run: Run, size: int) -> int:
        """Keep a problem's scenarios together, unless they are many batches' work."""
        last_problem = run.problems[size - 1]
        whole = int(np.searchsorted(run.problems, last_problem, side="right"))
        fits_first_batch = self._rate is None and whole <= _FIRST_SIZE
        return whole if whole <= 2 * size or fits_first_batch else size

    def _next_run(self, size: int) -> Run:
        """The rest of a stretch whose worker is back, or else a new stretch."""
        while self._paused:
            run = self._pop(self._paused.pop())
            if run is not None:
                return run
        run = self._pop(_NOT_BEGUN)
        if run is None:
            run = self._split_longest(size)
        return run._replace(stretch=next(self._stretches))

    def _split_longest(self, size: int) -> Run:
        """Take the far half of the longest run, or all if a half is under `size`."""
        lengths = [len(run.positions) for run in self._runs]
        longest = lengths.index(max(lengths))
        run = self._runs[longest]
        del self._runs[longest]
        middle = len(run.positions) // 2
        if middle < size:
            return run
        start_of_problem = int(np.searchsorted(run.problems, run.problems[middle]))
        self.put_back(run.where(slice(start_of_problem)))
        return run.where(slice(start_of_problem, None))

    def _pop(self, stretch: int) -> Run | None:
        for index, run in enumerate(self._runs):
            if run.stretch == stretch:
                del self._runs[index]
                return run
        return None

    def settle(self, run: Run, answered: Positions, seconds: float) -> None:
        """Learn the pace from a finished batch, and take back what it left undone."""
        if not run.is_suspect:
            rate = len(answered) / max(seconds, 0.001)
            self._rate = rate if self._rate is None else (self._rate * rate) ** 0.5
        self._worked += seconds
        self._paused.append(run.stretch)
        if len(answered) < len(run.positions):
            self.put_back(run.where(~np.isin(run.positions, answered)))

    def put_back(self, run: Run) -> None:
        """Return scenarios to the front of the backlog."""
        if len(run.positions):
            self._runs.appendleft(run)
