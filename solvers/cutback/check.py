"""Replay a plan's railcars out of the terminus and back. No solver, and no code of the formulation."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from math import ceil

from ..contract.errors import BrokenPlanError
from ..contract.model import Figures, Metric
from ..contract.values import plain_number
from ..shared.clock import format_time
from .parameters import Scenario
from .peak import Cycle, Peak
from .plan import Plan, TrainRow

METRICS = (
    Metric(
        "railcars",
        "integer",
        "The fleet: the most railcars away at once.",
        headline=True,
    ),
    Metric(
        "driver_minutes", "number", "The sum of all trains' round trips.", headline=True
    ),
    Metric("drivers", "integer", "The most trains away at once.", headline=True),
)


class Checker:
    def __init__(self, peak: Peak) -> None:
        self._peak = peak

    def __call__(self, scenario: Scenario, plan: Plan) -> Figures:
        by_cycle: dict[tuple[str, str], list[TrainRow]] = defaultdict(list)
        for train in plan.trains:
            by_cycle[train.line, train.cycle].append(train)
        faults: list[str] = []
        trips: list[tuple[int, Fraction, int]] = []
        for cycle in self._peak.cycles:
            trains = by_cycle.pop((cycle.line, cycle.name), [])
            if wrong := list(_route_faults(cycle, trains, scenario)):
                faults += wrong
                continue
            faults += _length_faults(cycle, trains, scenario)
            round_trips = {
                call.station: call.round_trip or Fraction() for call in cycle.calls
            }
            for train in trains:
                seconds = (
                    round_trips[train.turns_at]
                    * Fraction(scenario.round_trip_factor)
                    * 60
                )
                times = (
                    format_time(cycle.departure),
                    format_time(ceil(cycle.departure + seconds)),
                )
                if (train.departure, train.back_at) != times:
                    faults.append(
                        f"the train of {cycle} to {train.turns_at} is away from {times[0]} to {times[1]}"
                    )
                trips.append((cycle.departure, seconds, train.railcars))
        faults += [
            f"there is no cycle {name} on line {line}" for line, name in by_cycle
        ]
        drivers = _needed((departure, seconds, 1) for departure, seconds, _ in trips)
        if scenario.max_drivers is not None and drivers > scenario.max_drivers:
            faults.append(
                f"{drivers} trains are away at once, and max_drivers is {scenario.max_drivers}"
            )
        if faults:
            raise BrokenPlanError(faults)
        minutes = plain_number(
            sum((seconds for _, seconds, _ in trips), Fraction()) / 60
        )
        metrics = {
            "railcars": _needed(trips),
            "driver_minutes": minutes,
            "drivers": drivers,
        }
        return Figures(metrics[scenario.objective[0]], metrics)


def _route_faults(
    cycle: Cycle, trains: Sequence[TrainRow], scenario: Scenario
) -> Iterator[str]:
    turns, end = [train.turns_at for train in trains], cycle.calls[-1].station
    if end not in turns:
        yield f"no train of {cycle} runs to {end}"
    if len(set(turns)) < len(turns):
        yield f"two trains of {cycle} turn at one station"
    if len(trains) > (most := 1 if cycle.fixed else scenario.max_trains_per_cycle):
        yield f"{cycle} has {len(trains)} trains, and may have {most}"
    allowed = {
        c.station
        for c in cycle.calls[1:]
        if c.round_trip and scenario.may_cut_back_at(c.station)
    }
    yield from (
        f"{cycle} may not cut back at {turn}"
        for turn in turns
        if turn != end and turn not in allowed
    )


def _length_faults(
    cycle: Cycle, trains: Sequence[TrainRow], scenario: Scenario
) -> Iterator[str]:
    """Take the trains from the longest trip to the shortest, each with its part of those who are left."""
    stations = [call.station for call in cycle.calls]
    ordered = sorted(trains, key=lambda train: -stations.index(train.turns_at))
    starts = [*(stations.index(train.turns_at) for train in ordered[1:]), 0]
    boarding, leaving = (
        [call.on for call in cycle.calls],
        [call.off for call in cycle.calls],
    )
    for train, start in zip(ordered, starts, strict=True):
        end, share = len(stations), Fraction(1)
        if train is not ordered[0]:
            end = stations.index(train.turns_at)
            share = sum(leaving[: end + 1]) / (sum(boarding[: end + 1]) or Fraction(1))
        aboard = load = Fraction()
        for index in range(end):
            aboard += boarding[index] * share - leaving[index]
            if index >= start:
                load = max(load, aboard * Fraction(scenario.demand_factor))
        if train.railcars < (
            needed := max(1, ceil(load / Fraction(scenario.railcar_capacity)))
        ):
            yield f"the train of {cycle} to {train.turns_at} has {train.railcars} railcars, and needs {needed}"
        if scenario.max_railcars is not None and train.railcars > scenario.max_railcars:
            yield f"the train of {cycle} to {train.turns_at} is longer than {scenario.max_railcars} railcars"


def _needed(trips: Iterable[tuple[int, Fraction, int]]) -> int:
    """How many must be brought into service, when those that have come back are used first."""
    # Returns sort first, so what is back at 17:00 can leave at 17:00.
    events = sorted(
        e
        for start, seconds, n in trips
        for e in ((Fraction(start), n), (start + seconds, -n))
    )
    brought = standing = 0
    for _, leaving in events:
        short = max(0, leaving - standing)
        brought, standing = brought + short, standing + short - leaving
    return brought
