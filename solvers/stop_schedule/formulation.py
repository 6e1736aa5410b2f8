"""The integer program, for what the dynamic programs cannot see: railcars come whole.

A train is known by the station where it turns, so no two solutions differ only in the trains' numbers.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence

from ortools.sat.python import cp_model

from .partitions import Move
from .problem import Problem, Schedule

Sum = cp_model.LinearExpr


class Formulation:
    def __init__(self, problem: Problem, ends: Sequence[int]) -> None:
        self.problem, self.ends, self.model = problem, ends, cp_model.CpModel()
        self.serves = {
            (end, station): self.model.new_bool_var("")
            for end in ends
            for station in range(end + 1)
        }
        self.railcars = {
            end: self.model.new_int_var(
                0, problem.railcars(sum(problem.passengers[: end + 1])), ""
            )
            for end in ends
        }
        self.distance = Sum.weighted_sum(
            list(self.railcars.values()), [2 * problem.distances[end] for end in ends]
        )

    def serve_each_station_once(self) -> None:
        for station in range(len(self.problem.passengers)):
            self.model.add_exactly_one(
                self.serves[end, station] for end in self.ends if end >= station
            )

    def run_so_many_trains(self) -> None:
        self.model.add(
            sum(self.serves[end, end] for end in self.ends) == self.problem.trains
        )
        for (end, _), serves in self.serves.items():
            self.model.add_implication(serves, self.serves[end, end])

    def seat_everyone(self) -> None:
        problem = self.problem
        for end, railcars in self.railcars.items():
            load = Sum.weighted_sum(
                [self.serves[end, i] for i in range(end + 1)],
                problem.passengers[: end + 1],
            )
            self.model.add(load <= problem.capacity * railcars)
            self.model.add(railcars >= self.serves[end, end])

    def carry_whole_railcars_past_each_station(self) -> None:
        """Implied for whole numbers, but it lifts the LP's bound."""
        for station in range(len(self.problem.passengers)):
            passing = sum(
                railcars for end, railcars in self.railcars.items() if end >= station
            )
            self.model.add(
                passing >= self.problem.railcars(sum(self.problem.passengers[station:]))
            )

    def count_stops_among(self, moves: Sequence[Collection[Move]]) -> Sum:
        """Number each train's calls. This is the faster count where `moves` leaves a station few numbers."""
        calls: dict[tuple[int, int], list[cp_model.IntVar]] = defaultdict(
            list
        )  # By train and number.
        terms, shortest = [], defaultdict(list)
        for (end, station), serves in self.serves.items():
            numbers = sorted(
                (stops for stops, turns in moves[station] if turns == (station == end)),
                reverse=True,
            )
            options = []
            for stops in numbers:
                if stops == 0 or calls[end, stops - 1]:
                    options.append(option := self.model.new_bool_var(""))
                    calls[end, stops].append(option)
                    terms.append(stops * self.problem.passengers[station] * option)
                    if stops:
                        self.model.add(
                            sum(calls[end, stops]) <= sum(calls[end, stops - 1])
                        )
                    if station == end:
                        shortest[end].append(
                            option * self._fewest_railcars(end, stops, moves)
                        )
            self.model.add(sum(options) == serves)
        for (end, _), options in calls.items():
            self.model.add(sum(options) <= self.serves[end, end])
        for end, railcars in shortest.items():
            self.model.add(self.railcars[end] >= sum(railcars))
        return Sum.sum(terms)

    def _fewest_railcars(
        self, end: int, stops: int, moves: Sequence[Collection[Move]]
    ) -> int:
        """For a train with so many stops before its end. Where loads are alike, this settles its length."""
        loads = self.problem.passengers
        least = (
            min(loads[i] for i in range(end) if (number, False) in moves[i])
            for number in range(stops)
        )
        return self.problem.railcars(loads[end] + sum(least))

    def count_stops(self) -> Sum:
        stops = [
            self.model.new_int_var(0, station, "")
            for station in range(len(self.problem.passengers))
        ]
        for (end, station), serves in self.serves.items():
            earlier = sum(self.serves[end, i] for i in range(station))
            self.model.add(stops[station] == earlier).only_enforce_if(serves)
        return Sum.weighted_sum(stops, self.problem.passengers)

    def start_from(self, schedule: Schedule) -> None:
        self.model.clear_hints()
        chosen = {(train[-1], station) for train in schedule for station in train}
        for key, serves in self.serves.items():
            self.model.add_hint(serves, key in chosen)

    def schedule_in(self, solver: cp_model.CpSolver) -> Schedule:
        trains = (
            tuple(i for i in range(end + 1) if solver.value(self.serves[end, i]))
            for end in self.ends
        )
        return tuple(train for train in trains if train)


def formulate(problem: Problem, ends: Sequence[int]) -> Formulation:
    model = Formulation(problem, ends)
    model.serve_each_station_once()
    model.run_so_many_trains()
    model.seat_everyone()
    model.carry_whole_railcars_past_each_station()
    return model
