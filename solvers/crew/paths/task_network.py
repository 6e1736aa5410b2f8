"""Paths through an OR-Library file's tasks, along its moves."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..network import NO_PATH, Network, Paths, Whole, keep_to
from ..work import TaskList


class TaskNetwork(Network):
    may_ride = False

    def __init__(self, work: TaskList, longest_duty: int, deadline: float) -> None:
        self.order = sorted(range(len(work.tasks)), key=work.tasks.__getitem__)
        super().__init__(
            [work.tasks[index] for index in self.order],
            range(len(self.order)),
            longest_duty,
        )
        place = {index: task for task, index in enumerate(self.order)}
        self._moves: list[dict[int, int]] = [{} for _ in self.order]
        for (earlier, later), cost in work.moves.items():
            # A move that fits no duty is not within `dearest`, so its weighted cost could overflow.
            if (
                work.tasks[later].arrival - work.tasks[earlier].departure
                <= longest_duty
            ):
                self._moves[place[later]][place[earlier]] = cost
        self.before = [np.array(list(moves), np.int64) for moves in self._moves]
        self.move_costs = [
            np.array(list(moves.values()), np.int64) for moves in self._moves
        ]
        self.ends_by_depot = (
            [range(self.size)],
            [sorted(range(self.size), key=self.arrives.__getitem__)],
        )
        self.find_frames(True, deadline)
        costliest = self.search(np.zeros(self.size, np.int64), -1, deadline).best
        self.dearest = max(1, int(costliest.max()))

    def cost(self, tasks: Sequence[int], seconds: int) -> int:
        return sum(self._moves[later][earlier] for earlier, later in pairwise(tasks))

    def search(self, prizes: Whole, move_weight: int, deadline: float) -> Paths:
        best = np.full((self.size, self.size), NO_PATH)
        for task, window in enumerate(self.windows):
            keep_to(deadline)
            if window.start <= task:
                if len(before := self.before[task]):
                    gains = prizes[task] - move_weight * self.move_costs[task]
                    best[task, window] = (best[before, window] + gains[:, None]).max(
                        axis=0
                    )
                best[task, task] = prizes[task]

        def trace(task: int, start: int) -> list[int]:
            path = [task]
            while task != start:
                before = self.before[task]
                path.append(
                    task := int(
                        before[
                            (
                                best[before, start]
                                - move_weight * self.move_costs[task]
                            ).argmax()
                        ]
                    )
                )
            return path

        return Paths(best, trace)
