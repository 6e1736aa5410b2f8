"""Paths through a day's stages. A duty is a chain of *stretches*, each short enough, with a break between them."""

from collections import defaultdict, deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..network import NO_PATH, UNREACHED, Network, Paths, Whole, keep_to
from ..parameters import Terms
from ..work import Day


class StageNetwork(Network):
    may_ride = True

    def __init__(self, day: Day, terms: Terms, deadline: float) -> None:
        stages, homes = (
            day.stages,
            {depot.station for depot in day.depots if depot.max_duties != 0},
        )
        starts = [task for task, stage in enumerate(stages) if stage.origin in homes]
        super().__init__(
            [(stage.departure, stage.arrival) for stage in stages],
            starts,
            terms.longest_duty,
        )
        self.day, self.terms = day, terms
        self.shortest_break, self.longest_stretch = (
            terms.shortest_break,
            min(terms.longest_stretch, terms.longest_duty),
        )
        leaves, arrives = np.array(self.leaves), np.array(self.arrives)
        _, stations = np.unique(
            [(stage.origin, stage.destination) for stage in stages], return_inverse=True
        )
        origins, destinations = stations.reshape(-1, 2).T
        # In half seconds, so that a stage that takes no time leaves just before the others of its instant.
        # Its crew can then change to those, but not to another such stage, which could lead in a circle.
        goes = 2 * leaves + (arrives > leaves)
        free = np.maximum(2 * (arrives + terms.transfer), goes + 1)
        self.before, self._before_break = [], []
        for task, stage in enumerate(stages):
            may = (destinations == origins[task]) & (free <= goes[task])
            if task in day.previous:
                may[day.previous[task]] = True
            self.before.append(before := np.flatnonzero(may))
            self._before_break.append(
                before[arrives[before] + terms.shortest_break <= stage.departure]
            )
        no_costs = np.zeros(self.size, np.int64)
        self.move_costs = [no_costs[: len(before)] for before in self.before]
        self._changing = self._newly(free, goes)
        self._rested = self._newly(
            np.maximum(free, 2 * (arrives + terms.shortest_break)), goes
        )
        self._stretch_from = np.searchsorted(
            leaves, arrives - self.longest_stretch
        ).tolist()
        self._latest_first = [
            np.flatnonzero(origins == station)[::-1] for station in np.unique(origins)
        ]
        self._rests_aboard = [
            task
            for task, aboard in day.previous.items()
            if arrives[aboard] + terms.shortest_break <= leaves[task]
            and goes[task] < free[aboard]
        ]
        by_arrival = sorted(range(self.size), key=self.arrives.__getitem__)
        self.ends_by_depot = (
            [
                [task for task in starts if stages[task].origin == home]
                for home in sorted(homes)
            ],
            [
                [task for task in by_arrival if stages[task].destination == home]
                for home in sorted(homes)
            ],
        )
        self.find_frames(destinations[:, None] == origins[self.starts], deadline)
        self.paid_step = int(np.gcd.reduce(self.frames.seconds)) or 1
        self.dearest = (
            int(self.frames.seconds.max(initial=self.paid_step)) // self.paid_step
        )

    def _newly(self, ready: Whole, goes: Whole) -> list[list[int]]:
        """For each stage, those whose crews have become ready at its origin since the last departure there."""
        queues: dict[str, deque[int]] = defaultdict(deque)
        for task in np.argsort(ready, kind="stable").tolist():
            queues[self.day.stages[task].destination].append(task)
        found: list[list[int]] = []
        for stage, time in zip(self.day.stages, goes.tolist(), strict=True):
            found.append([])
            while (queue := queues[stage.origin]) and ready[queue[0]] <= time:
                found[-1].append(queue.popleft())
        return found

    def cost(self, tasks: Sequence[int], seconds: int) -> int:
        return seconds // self.paid_step

    def search(self, prizes: Whole, move_weight: int, deadline: float) -> Paths:
        stretches = self._stretches(prizes)
        useful, rests_aboard = (
            self._useful_after_a_break(stretches),
            set(self._rests_aboard),
        )
        # `fresh` is like `best`, but up to a task's departure, for a crew that has just begun or had its break.
        best, fresh = np.full((2, self.size, len(self.starts)), NO_PATH)
        rested: dict[str, Whole] = defaultdict(
            lambda: np.full(len(self.starts), NO_PATH)
        )
        for task, (stage, window) in enumerate(
            zip(self.day.stages, self.windows, strict=True)
        ):
            keep_to(deadline)
            here = rested[stage.origin]
            for earlier in self._rested[task]:
                np.maximum(here, best[earlier], out=here)
            fresh[task] = (
                np.maximum(here, best[self.day.previous[task]])
                if task in rests_aboard
                else here
            )
            if task in self.start_of:
                fresh[task, self.start_of[task]] = 0
            if len(since := useful[task].nonzero()[0]):
                after_break = (fresh[since, window] + stretches[task, since, None]).max(
                    axis=0
                )
                best[task, window] = np.maximum(
                    after_break, stretches[task, self.starts[window]]
                )

        def trace(task: int, start: int) -> list[int]:
            path = []
            while True:
                path.append(task)
                since = int(
                    (fresh[: task + 1, start] + stretches[task, : task + 1]).argmax()
                )
                while task != since:
                    before = self.before[task]
                    path.append(task := int(before[stretches[before, since].argmax()]))
                if task == self.starts[start]:
                    return path
                before = self._before_break[task]
                task = int(before[best[before, start].argmax()])

        return Paths(best, trace)

    def _useful_after_a_break(self, stretches: Whole) -> NDArray[np.bool_]:
        """A rested crew can wait, so a stretch is needless if one that leaves the same station later earns as much."""
        useful = stretches > UNREACHED
        for tasks in self._latest_first:
            record = np.maximum.accumulate(stretches[:, tasks], axis=1)
            useful[:, tasks[1:]] &= record[:, 1:] > record[:, :-1]
        # A crew that rests aboard may be too late for a later train.
        useful[:, self._rests_aboard] = stretches[:, self._rests_aboard] > UNREACHED
        return useful

    def _stretches(self, prizes: Whole) -> Whole:
        """The most that one stretch earns, by its last and its first stage."""
        stretches = np.full((self.size, self.size), NO_PATH)
        waiting: dict[str, Whole] = defaultdict(lambda: np.full(self.size, NO_PATH))
        for task, (stage, since) in enumerate(
            zip(self.day.stages, self._stretch_from, strict=True)
        ):
            here = waiting[stage.origin]
            for earlier in self._changing[task]:
                np.maximum(here, stretches[earlier], out=here)
            if task in self.day.previous:
                here = np.maximum(here, stretches[self.day.previous[task]])
            if since <= task:
                stretches[task, since:task] = here[since:task] + prizes[task]
                stretches[task, task] = prizes[task]
        return stretches
