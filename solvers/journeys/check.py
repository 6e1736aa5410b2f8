"""Replay each journey against the timetable, and prove that none is missing, beaten, or could leave later."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby, pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ..contract.errors import BrokenPlanError, counted
from ..contract.model import Figures, Metric
from ..shared.clock import format_time, parse_time
from ..shared.recent import Recent
from .parameters import Scenario
from .plan import Leg, Plan
from .problem import Timetable
from .proof import Prover

METRICS = (
    Metric(
        "minutes", "number", "From leave_at to the earliest arrival.", headline=True
    ),
    Metric(
        "transfers",
        "integer",
        "The fewest changes of train that give the earliest arrival.",
        headline=True,
    ),
    Metric(
        "fewest_transfers",
        "integer",
        "The fewest changes of train on any journey, however late.",
        headline=True,
    ),
    Metric(
        "travel_minutes",
        "number",
        "The same as minutes, less the wait for the latest first train that will do.",
    ),
)


class Calls(NamedTuple):
    """For a station and a time, a stage of one train that leaves there, and one that arrives."""

    departures: dict[tuple[str, str], int]
    arrivals: dict[tuple[str, str], int]


class Checker:
    def __init__(self, timetable: Timetable) -> None:
        self._timetable, self._prover = timetable, Prover(timetable)
        self._trains = {name: number for number, name in enumerate(timetable.trains)}
        self._calls: Recent[str, Calls] = Recent(10_000)

    def __call__(self, scenario: Scenario, plan: Plan) -> Figures:
        origin, destination = (
            self._timetable.station(scenario.origin),
            self._timetable.station(scenario.destination),
        )
        if origin == destination:
            if plan.legs:
                raise BrokenPlanError(
                    ["the origin is the destination, so no train is needed"]
                )
            return _figures(0, 0, 0, 0)
        journeys = [list(legs) for _, legs in groupby(plan.legs, attrgetter("journey"))]
        leave_at, change = parse_time(scenario.leave_at), scenario.transfer_minutes
        faults = [
            f"journey {number} {fault}"
            for number, legs in enumerate(journeys, start=1)
            for fault in self._replay(
                number, legs, origin, destination, leave_at, change
            )
        ]
        if faults := faults or list(
            self._compare(journeys, origin, destination, leave_at, change)
        ):
            raise BrokenPlanError(faults)
        departure, arrival = (
            parse_time(journeys[0][0].departure),
            parse_time(journeys[0][-1].arrival),
        )
        return _figures(
            arrival - leave_at,
            len(journeys[0]) - 1,
            len(journeys[-1]) - 1,
            arrival - departure,
        )

    def _replay(
        self,
        number: int,
        legs: Sequence[Leg],
        origin: int,
        destination: int,
        leave_at: int,
        change: Decimal,
    ) -> Iterator[str]:
        start, end = (
            self._timetable.stations[origin],
            self._timetable.stations[destination],
        )
        for place, leg in enumerate(legs, start=1):
            if (leg.journey, leg.transfers, leg.leg) != (number, len(legs) - 1, place):
                yield f"has wrong numbers on leg {place}"
            if not self._runs(leg):
                ends = f"{leg.origin} at {leg.departure} to {leg.destination} at {leg.arrival}"
                yield f"takes train {leg.train}, which does not run from {ends}"
                return
        if (legs[0].origin, legs[-1].destination) != (start, end):
            yield f"does not lead from {start} to {end}"
        if parse_time(legs[0].departure) < leave_at:
            yield f"leaves before {format_time(leave_at)}"
        for before, after in pairwise(legs):
            if before.destination != after.origin:
                yield f"gets off in {before.destination}, and on in {after.origin}"
            elif parse_time(after.departure) - parse_time(before.arrival) < change * 60:
                yield f"has too little time to change in {after.origin}"

    def _runs(self, leg: Leg) -> bool:
        if leg.train not in self._trains:
            return False
        departures, arrivals = self._calls.fetch(
            leg.train, lambda: self._calls_of(leg.train)
        )
        on, off = (
            departures.get((leg.origin, leg.departure)),
            arrivals.get((leg.destination, leg.arrival)),
        )
        return on is not None and off is not None and on <= off

    def _calls_of(self, train: str) -> Calls:
        timetable, calls = self._timetable, Calls({}, {})
        stations, number = timetable.stations, self._trains[train]
        stages = slice(*np.searchsorted(timetable.train, (number, number + 1)))
        columns = (
            timetable.origin,
            timetable.departure,
            timetable.destination,
            timetable.arrival,
        )
        rows = zip(*(column[stages].tolist() for column in columns), strict=True)
        for stage, (origin, departure, destination, arrival) in enumerate(rows):
            calls.departures.setdefault(
                (stations[origin], format_time(departure)), stage
            )
            calls.arrivals[stations[destination], format_time(arrival)] = stage
        return calls

    def _compare(
        self,
        journeys: Sequence[Sequence[Leg]],
        origin: int,
        destination: int,
        leave_at: int,
        change: Decimal,
    ) -> Iterator[str]:
        best = list(
            self._prover.unbeaten(origin, destination, leave_at, change).items()
        )[::-1]
        given = [(len(legs) - 1, parse_time(legs[-1].arrival)) for legs in journeys]
        if not given and not best:
            yield "there is no journey"
        elif given != best:
            wanted = ", ".join(
                f"{format_time(arrival)} with {counted(n, 'transfer')}"
                for n, arrival in best
            )
            yield f"the journeys that no other beats arrive at {wanted}"
        else:
            for legs, (transfers, arrival) in zip(journeys, given, strict=True):
                later = self._prover.unbeaten(
                    origin, destination, parse_time(legs[0].departure) + 1, change
                )
                if later.get(transfers) == arrival:
                    yield f"journey {legs[0].journey} could leave later than {legs[0].departure}"


def _figures(seconds: int, transfers: int, fewest: int, travel_seconds: int) -> Figures:
    minutes, travel = _minutes(seconds), _minutes(travel_seconds)
    metrics = {
        "minutes": minutes,
        "transfers": transfers,
        "fewest_transfers": fewest,
        "travel_minutes": travel,
    }
    return Figures(minutes, metrics)


def _minutes(seconds: int) -> int | float:
    return seconds / 60 if seconds % 60 else seconds // 60
