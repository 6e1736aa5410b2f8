"""A scenario in whole numbers. Stations are numbered from the terminus outwards."""

from fractions import Fraction
from typing import NamedTuple

from ..contract.values import in_whole_numbers
from .line import Line
from .parameters import Criterion, Scenario

# Each train's stations, in running order.
Schedule = tuple[tuple[int, ...], ...]


class Problem(NamedTuple):
    """What to choose a schedule for. Equal if scenarios differ only in clock times."""

    passengers: tuple[int, ...]
    distances: tuple[int, ...]
    can_turn: tuple[bool, ...]
    capacity: int
    trains: int
    zones_only: bool
    criteria: tuple[Criterion, ...]
    step: Fraction  # What 1 of the first criterion is worth in the study's own measure.

    def railcars(self, passengers: int) -> int:
        """The length of a train that carries so many, which is never less than 1."""
        rounded_up = (passengers + self.capacity - 1) // self.capacity
        return max(1, rounded_up)

    def stops(self, train: tuple[int, ...]) -> int:
        """The stops that one train's passengers sit through before their own."""
        return sum(
            before * self.passengers[station] for before, station in enumerate(train)
        )

    def distance(self, train: tuple[int, ...]) -> int:
        """The distance that one train's railcars run, out and back."""
        load = sum(self.passengers[station] for station in train)
        return 2 * self.distances[train[-1]] * self.railcars(load)

    def costs(self, schedule: Schedule) -> tuple[int, ...]:
        """The criteria's values, in their order."""
        values = []
        for criterion in self.criteria:
            measure = self.stops if criterion == "passenger_stops" else self.distance
            values.append(sum(measure(train) for train in schedule))
        return tuple(values)

    @property
    def loads_are_whole_railcars(self) -> bool:
        """Whether each station's passengers exactly fill one or more railcars."""
        return all(load and load % self.capacity == 0 for load in self.passengers)


def problem_of(line: Line, scenario: Scenario) -> Problem:
    """Count a scenario's passengers and distances in steps that make them whole."""
    # The capacity is compared with loads, so it must count in the same step.
    loads = [station.passengers for station in line]
    counts, passenger_step = in_whole_numbers([scenario.railcar_capacity, *loads])
    distances, distance_step = in_whole_numbers(station.distance for station in line)
    stops_come_first = scenario.objective[0] == "passenger_stops"
    return Problem(
        passengers=counts[1:],
        distances=distances,
        can_turn=tuple(station.can_turn for station in line),
        capacity=counts[0],
        trains=scenario.trains,
        zones_only=scenario.pattern == "zone",
        criteria=scenario.criteria,
        step=passenger_step if stops_come_first else distance_step,
    )
