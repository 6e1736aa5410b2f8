"""A scenario in whole numbers. Stations are numbered from the terminus outwards."""

from fractions import Fraction
from typing import NamedTuple

from ..contract.values import in_whole_numbers
from .line import Line
from .parameters import Criterion, Scenario

# Each train's stations, in running order.
Schedule = tuple[tuple[int, ...], ...]


class Problem(NamedTuple):
    """Equal for scenarios that differ only in their clock times."""

    passengers: tuple[int, ...]
    distances: tuple[int, ...]
    can_turn: tuple[bool, ...]
    capacity: int
    trains: int
    zones_only: bool
    criteria: tuple[Criterion, ...]
    step: Fraction  # What 1 of the first criterion is worth in the study's own measure.

    def railcars(self, passengers: int) -> int:
        return max(1, -(-passengers // self.capacity))

    def stops(self, train: tuple[int, ...]) -> int:
        return sum(
            before * self.passengers[station] for before, station in enumerate(train)
        )

    def distance(self, train: tuple[int, ...]) -> int:
        return (
            2
            * self.distances[train[-1]]
            * self.railcars(sum(self.passengers[station] for station in train))
        )

    def costs(self, schedule: Schedule) -> tuple[int, ...]:
        """The criteria's values, in their order."""
        measures = {"passenger_stops": self.stops, "railcar_distance": self.distance}
        return tuple(sum(map(measures[name], schedule)) for name in self.criteria)

    @property
    def loads_are_whole_railcars(self) -> bool:
        return all(load and load % self.capacity == 0 for load in self.passengers)


def problem_of(line: Line, scenario: Scenario) -> Problem:
    (capacity, *passengers), passenger = in_whole_numbers(
        [scenario.railcar_capacity, *(s.passengers for s in line)]
    )
    distances, length = in_whole_numbers(station.distance for station in line)
    return Problem(
        tuple(passengers),
        distances,
        tuple(station.can_turn for station in line),
        capacity,
        scenario.trains,
        scenario.pattern == "zone",
        scenario.criteria,
        passenger if scenario.objective[0] == "passenger_stops" else length,
    )
