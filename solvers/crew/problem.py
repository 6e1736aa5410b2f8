"""What a choice of duties must meet, apart from covering the tasks, and what it should minimise."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .network import Duty, Network
from .work import Day


class Quota(NamedTuple):
    """Limits on a sum over the duties that start with one of `tasks`, or with `at_end`, that end with one."""

    tasks: frozenset[int]
    least: int | None
    most: int | None
    per_duty: int = 1
    per_second: int = 0
    at_end: bool = False
    name: str = ""

    def share(self, duty: Duty) -> int:
        counts = duty.tasks[-1 if self.at_end else 0] in self.tasks
        return self.per_duty + self.per_second * duty.seconds if counts else 0

    def holds(self, duties: Sequence[Duty]) -> bool:
        total = sum(map(self.share, duties))
        return (self.least is None or total >= self.least) and (
            self.most is None or total <= self.most
        )


class Goal(NamedTuple):
    per_duty: int
    per_cost: int

    def of(self, duties: Sequence[Duty]) -> int:
        return sum(self.per_duty + self.per_cost * duty.cost for duty in duties)


ANY_PLAN, FEWEST, CHEAPEST = Goal(0, 0), Goal(1, 0), Goal(0, 1)


@dataclass(frozen=True)
class Problem:
    network: Network
    goal: Goal
    least_duties: int
    most_duties: int
    limits: tuple[Quota, ...] = ()

    @property
    def quotas(self) -> tuple[Quota, ...]:
        """The first is on the number of duties."""
        return Quota(
            frozenset(range(self.network.size)),
            self.least_duties or None,
            self.most_duties,
        ), *self.limits

    @property
    def dearest(self) -> int:
        """No duty adds more to the goal."""
        return self.goal.per_duty + self.goal.per_cost * self.network.dearest

    def allows(self, duties: Sequence[Duty]) -> bool:
        crews = Counter(task for duty in duties for task in duty.tasks)
        is_covered = len(crews) == self.network.size and (
            self.network.may_ride or crews.total() == len(crews)
        )
        return (
            is_covered
            and all(quota.holds(duties) for quota in self.quotas)
            and own_tasks(duties) is not None
        )


def depot_limits(day: Day, longest_duty: int) -> Iterator[Quota]:
    for station, max_duties, max_average, _ in day.depots:
        starts = frozenset(
            task for task, stage in enumerate(day.stages) if stage.origin == station
        )
        if max_duties is not None and 0 < max_duties < len(day.stages):
            yield Quota(starts, None, max_duties, name=f"max_duties at {station}")
        if max_average is not None and max_average < longest_duty:
            yield Quota(
                starts,
                None,
                0,
                -max_average,
                1,
                name=f"max_average_minutes at {station}",
            )


def own_tasks(duties: Sequence[Duty]) -> dict[int, int] | None:
    """A different task for each duty to drive, as task → duty. None if some duty must be left with none."""
    driver: dict[int, int] = {}
    for number in range(len(duties)):
        # Breadth first, along duties that could give up their task for another.
        came_by: dict[int, int | None] = {}
        waiting: list[int | None] = [None]
        for given_up in waiting:
            tasks = duties[number if given_up is None else driver[given_up]].tasks
            came_by |= (
                new := {task: given_up for task in tasks if task not in came_by}
            )
            if (
                task := next((task for task in new if task not in driver), None)
            ) is not None:
                break
            waiting += new
        else:
            return None
        while task is not None:
            given_up = came_by[task]
            driver[task], task = (
                number if given_up is None else driver[given_up],
                given_up,
            )
    return driver
