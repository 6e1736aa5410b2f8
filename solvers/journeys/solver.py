"""Read each scenario's journeys off its origin's search, or say why there is none."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import ceil
from time import monotonic

from ..contract.model import Effort, Solution, Status
from ..shared.clock import format_time, parse_time
from ..shared.recent import Recent
from .parameters import Scenario
from .plan import Leg, Plan
from .problem import Timetable
from .proof import Prover
from .search import Journeys, Network, Ride, as_sequence

_ALREADY_THERE = Solution(
    Status.OPTIMAL, Plan(()), 0, "The origin is the destination, so no train is needed."
)
_OUT_OF_TIME = Solution(
    Status.UNKNOWN, message="The time limit ended the search. Raise solver.time_limit."
)


class JourneySolver:
    def __init__(self, timetable: Timetable, effort: Effort) -> None:
        self._timetable, self._effort = timetable, effort
        columns = (
            timetable.train,
            timetable.origin,
            timetable.departure,
            timetable.destination,
            timetable.arrival,
        )
        self._train, self._origin, self._departure, self._destination, self._arrival = (
            map(as_sequence, columns)
        )
        self._networks: Recent[int, Network] = Recent(4)
        self._searches: Recent[tuple[int, int], Journeys | None] = Recent(4)
        self._prover = Prover(timetable)

    def __call__(self, scenarios: Sequence[Scenario]) -> Iterator[tuple[int, Solution]]:
        order = sorted(
            (s.transfer_minutes, s.origin, s.leave_at, index)
            for index, s in enumerate(scenarios)
        )
        return ((index, self._solve(scenarios[index])) for _, _, _, index in order)

    def _solve(self, scenario: Scenario) -> Solution:
        origin, destination = (
            self._timetable.station(scenario.origin),
            self._timetable.station(scenario.destination),
        )
        if origin == destination:
            return _ALREADY_THERE
        if (
            journeys := self._search(origin, _in_seconds(scenario.transfer_minutes))
        ) is None:
            return _OUT_OF_TIME
        leave_at = parse_time(scenario.leave_at)
        if best := journeys.best(destination, leave_at):
            return Solution(
                Status.OPTIMAL,
                self._write_out(best),
                (self._arrival[best[0][-1].last] - leave_at) / 60,
            )
        # With no plan there is nothing for the checker, so its proof is asked here.
        if self._prover.unbeaten(
            origin, destination, leave_at, scenario.transfer_minutes
        ):
            raise RuntimeError("the search found no journey, but there is one")
        return Solution(
            Status.INFEASIBLE,
            message=self._why_none(origin, destination, scenario, journeys),
        )

    def _search(self, origin: int, transfer_seconds: int) -> Journeys | None:
        def search() -> Journeys | None:
            deadline = monotonic() + float(self._effort.limits.time_limit)
            self._effort.calls += 1
            network = self._networks.fetch(
                transfer_seconds, lambda: Network(self._timetable, transfer_seconds)
            )
            return network.search(origin, deadline)

        return self._searches.fetch((origin, transfer_seconds), search)

    def _write_out(self, journeys: Sequence[Sequence[Ride]]) -> Plan:
        trains, stations = self._timetable.trains, self._timetable.stations
        legs = [
            Leg(
                journey,
                len(rides) - 1,
                leg,
                trains[self._train[first]],
                stations[self._origin[first]],
                format_time(self._departure[first]),
                stations[self._destination[last]],
                format_time(self._arrival[last]),
            )
            for journey, rides in enumerate(journeys, start=1)
            for leg, (first, last) in enumerate(rides, start=1)
        ]
        return Plan(tuple(legs))

    def _why_none(
        self, origin: int, destination: int, scenario: Scenario, journeys: Journeys
    ) -> str:
        timetable = self._timetable
        start, end = timetable.stations[origin], timetable.stations[destination]
        if (last := journeys.last_departure(destination)) is not None:
            reason = f"The last journey from {start} to {end} leaves at {format_time(last)}, before {scenario.leave_at}"
        elif origin not in timetable.origin:
            return f"No train leaves {start}: they only arrive there."
        elif destination not in timetable.destination:
            return f"No train arrives in {end}: they only leave from there."
        else:
            reason = f"No trains connect {start} to {end} at any time"
        hurried = self._search(origin, 0)
        would_do = hurried is not None and hurried.best(
            destination, parse_time(scenario.leave_at)
        )
        remedy = (
            f" A transfer_minutes below {scenario.transfer_minutes:f} could give one."
            if would_do
            else ""
        )
        return f"{reason}, and the day does not repeat.{remedy}"


@lru_cache(maxsize=64)
def _in_seconds(minutes: Decimal) -> int:
    return ceil(Fraction(minutes) * 60)
