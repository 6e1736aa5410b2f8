"""Run a plan's trains down the line, station by station. No solver, and no code of the formulation."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, product
from math import ceil
from typing import NamedTuple

from ..contract.errors import BrokenPlanError
from ..contract.model import Figures, Metric
from ..contract.values import plain_number
from ..shared.clock import format_time
from .line import Line, Station
from .parameters import Scenario
from .plan import Plan, TrainRow

METRICS = (
    Metric(
        "passenger_stops",
        "number",
        "The stops that passengers sit through on their way.",
        headline=True,
    ),
    Metric(
        "railcar_distance",
        "number",
        "The distance that all railcars run, out and back.",
        headline=True,
    ),
    Metric(
        "cycle_minutes",
        "number",
        "The time after which the next cycle can start.",
        headline=True,
    ),
)


class Trip(NamedTuple):
    train: TrainRow
    stops: list[Station]
    # When it reaches and leaves the terminus, and each station up to its last, in seconds.
    times: list[tuple[int, int]]


class Checker:
    def __init__(self, line: Line) -> None:
        self._line = line

    def __call__(self, scenario: Scenario, plan: Plan) -> Figures:
        if faults := list(self._coverage_faults(scenario, plan)):
            raise BrokenPlanError(faults)
        trips = [self._run(train, scenario, plan) for train in plan.trains]
        faults = [
            fault for trip in trips for fault in self._trip_faults(trip, scenario, plan)
        ]
        if plan.trains[0].departure != scenario.first_departure:
            faults.append(f"the first train must leave at {scenario.first_departure}")
        headway = ceil(scenario.headway_minutes * 60)
        for ahead, behind in combinations(trips, 2):
            if _least_lead(ahead, behind) < headway:
                faults.append(
                    f"train {behind.train.train} catches up with train {ahead.train.train}"
                )
        if faults:
            raise BrokenPlanError(faults)
        stops = sum(
            (
                before * stop.passengers
                for trip in trips
                for before, stop in enumerate(trip.stops)
            ),
            Fraction(),
        )
        distance = sum(
            (2 * trip.train.railcars * trip.stops[-1].distance for trip in trips),
            Fraction(),
        )
        metrics = {
            "passenger_stops": plain_number(stops),
            "railcar_distance": plain_number(distance),
            "cycle_minutes": plain_number(
                Fraction(_cycle(trips, headway, ceil(scenario.stop_minutes * 60)), 60)
            ),
        }
        return Figures(metrics[scenario.objective[0]], metrics)

    def _coverage_faults(self, scenario: Scenario, plan: Plan) -> Iterator[str]:
        served = Counter(call.station for call in plan.calls)
        for station in self._line:
            if (count := served.pop(station.name, 0)) != 1:
                yield f"{station.name} is served by {count} trains"
        yield from (f"there is no station {name}" for name in served)
        numbers = list(range(1, scenario.trains + 1))
        if [train.train for train in plan.trains] != numbers or {
            call.train for call in plan.calls
        } != set(numbers):
            yield f"there must be {scenario.trains} trains, numbered from 1, each with a stop"

    def _run(self, train: TrainRow, scenario: Scenario, plan: Plan) -> Trip:
        names = {call.station for call in plan.calls if call.train == train.train}
        stops = [station for station in self._line if station.name in names]
        start = sum(
            int(part) * unit
            for part, unit in zip(
                train.departure.split(":"), (3600, 60, 1), strict=False
            )
        )
        times, stood = [(start, start)], 0
        for station in self._line[: self._line.index(stops[-1]) + 1]:
            arrival = (
                start
                + stood
                + ceil(station.distance * Fraction(scenario.minutes_per_distance) * 60)
            )
            stands = ceil(scenario.stop_minutes * 60) if station.name in names else 0
            times.append((arrival, arrival + stands))
            stood += stands
        return Trip(train, stops, times)

    def _trip_faults(self, trip: Trip, scenario: Scenario, plan: Plan) -> Iterator[str]:
        train, last = trip.train, trip.stops[-1]
        name = f"train {train.train}"
        if not last.can_turn or train.turns_at != last.name:
            yield f"{name} cannot turn at {train.turns_at if last.can_turn else last.name}"
        if scenario.pattern == "zone" and self._line.index(last) - self._line.index(
            trip.stops[0]
        ) >= len(trip.stops):
            yield f"{name} skips a station within its zone"
        load = sum(stop.passengers for stop in trip.stops)
        if train.railcars < (
            needed := max(1, ceil(load / Fraction(scenario.railcar_capacity)))
        ):
            yield f"{name} has {train.railcars} railcars, and needs {needed}"
        calls = {call.station: call for call in plan.calls if call.train == train.train}
        for station, (arrival, _) in zip(self._line, trip.times[1:], strict=False):
            call = calls.get(station.name)
            if call and call.arrival != format_time(arrival):
                yield f"{name} reaches {station.name} at {format_time(arrival)}"
            if call and call.railcars != train.railcars:
                yield f"{name} changes its length at {station.name}"


def _least_lead(ahead: Trip, behind: Trip) -> int:
    """The shortest time between one train's leaving a station and the other's reaching it."""
    return min(
        arrival - left
        for (_, left), (arrival, _) in zip(ahead.times, behind.times, strict=False)
    )


def _cycle(trips: Sequence[Trip], headway: int, stop: int) -> int:
    """The thesis's cycle time, in which the last train clears its stops; longer if a repeat would catch up."""
    cleared = trips[-1].times[0][0] - trips[0].times[0][0] + stop * len(trips[-1].stops)
    return headway + max(
        cleared,
        *(-_least_lead(ahead, behind) for ahead, behind in product(trips, repeat=2)),
    )
