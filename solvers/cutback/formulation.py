"""The 0-1 program. By the thesis's theorem, the fleet is the most railcars that are away at once."""

from collections import defaultdict
from collections.abc import Callable

from ortools.sat.python import cp_model

from ..contract.values import in_whole_numbers
from .parameters import Criterion
from .problem import Problem, Train


class Formulation:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.model = problem, cp_model.CpModel()
        self.cycles = [
            {train: self.model.new_bool_var("") for train in trains}
            for trains in problem.cycles
        ]
        self._runs = [pair for cycle in self.cycles for pair in cycle.items()]
        self._minutes, self.minute = in_whole_numbers(
            train.minutes for train, _ in self._runs
        )
        self.criteria: dict[Criterion, cp_model.LinearExpr] = {}

    def join_zones_from_terminus_to_end(self) -> None:
        for cycle in self.cycles:
            starting, ending = defaultdict(list), defaultdict(list)
            for train, runs in cycle.items():
                starting[train.start].append(runs)
                ending[train.end].append(runs)
            self.model.add_exactly_one(starting[0])
            for call in sorted({*starting, *ending} - {0, max(ending)}):
                self.model.add(sum(ending[call]) == sum(starting[call]))

    def limit_trains_per_cycle(self) -> None:
        for cycle in self.cycles:
            self.model.add(sum(cycle.values()) <= self.problem.max_trains)

    def count_railcars(self) -> None:
        self.criteria["railcars"] = self._most_away(lambda train: train.railcars)

    def count_and_limit_drivers(self) -> None:
        self.criteria["drivers"] = self._most_away(lambda _: 1)
        if self.problem.max_drivers is not None:
            self.model.add(self.criteria["drivers"] <= self.problem.max_drivers)

    def add_up_driver_time(self) -> None:
        if sum(self._minutes) >= 2**62:
            raise OverflowError(
                "the round trips have too many digits to compare exactly. Round them."
            )
        self.criteria["driver_minutes"] = cp_model.LinearExpr.weighted_sum(
            [v for _, v in self._runs], self._minutes
        )

    def _most_away(self, weight: Callable[[Train], int]) -> cp_model.IntVar:
        most = self.model.new_int_var(
            0, sum(weight(train) for train, _ in self._runs), ""
        )
        # The number away only falls when a train comes back, so it peaks just before that.
        for moment in sorted({train.away[-1] for train, _ in self._runs}):
            away = [
                (runs, weight(train))
                for train, runs in self._runs
                if moment in train.away
            ]
            self.model.add(
                cp_model.LinearExpr.weighted_sum(*zip(*away, strict=True)) <= most
            )
        return most


def formulate(problem: Problem) -> Formulation:
    model = Formulation(problem)
    model.join_zones_from_terminus_to_end()
    model.limit_trains_per_cycle()
    model.count_railcars()
    model.count_and_limit_drivers()
    model.add_up_driver_time()
    return model
