"""Put a schedule's trains in order of departure, and time them."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import ceil

from ..contract.values import plain_number
from ..shared.clock import format_time, parse_time
from .line import Line
from .parameters import Scenario
from .plan import CallRow, Plan, TrainRow
from .problem import Schedule

_MOST_TRAINS_SEARCHED = 8


def write_out(line: Line, scenario: Scenario, schedule: Schedule) -> Plan:
    stop, headway = (
        ceil(scenario.stop_minutes * 60),
        ceil(scenario.headway_minutes * 60),
    )
    calls, trains = [], []
    for number, (train, offset) in enumerate(
        _Order(schedule, stop, headway).best(), start=1
    ):
        departure = parse_time(scenario.first_departure) + offset
        railcars = max(
            1,
            ceil(
                sum(line[i].passengers for i in train)
                / Fraction(scenario.railcar_capacity)
            ),
        )
        trains.append(
            TrainRow(number, format_time(departure), line[train[-1]].name, railcars)
        )
        for before, station in enumerate(line[i] for i in train):
            running = ceil(
                station.distance * Fraction(scenario.minutes_per_distance) * 60
            )
            arrival = format_time(departure + running + before * stop)
            calls.append(
                CallRow(
                    number,
                    station.name,
                    arrival,
                    railcars,
                    plain_number(station.distance),
                )
            )
    return Plan(tuple(calls), tuple(trains))


class _Order:
    def __init__(self, schedule: Schedule, stop: int, headway: int) -> None:
        # If any order needs no more than the headway between trains, it is this one: furthest first stop first.
        self._trains = sorted(schedule, reverse=True)
        self._stop, self._headway = stop, headway
        self._gap = [
            [headway + stop * _stops_gained(a, b) for b in self._trains]
            for a in self._trains
        ]
        self._shortest_span = 0

    def best(self) -> list[tuple[tuple[int, ...], int]]:
        """Each train and its seconds after the first: the earliest last departure, then the shortest cycle."""
        timed: list[tuple[int, int]] = []
        for train in range(len(self._trains)):
            timed.append((train, self._earliest(timed, train)))
        self._shortest_span = timed[-1][1]
        if (
            self._shortest_span > self._headway * (len(timed) - 1)
            and len(timed) <= _MOST_TRAINS_SEARCHED
        ):
            timed = min(
                self._orders([]), key=lambda order: (order[-1][1], self._cycle(order))
            )
        return [(self._trains[train], offset) for train, offset in timed]

    def _orders(self, timed: list[tuple[int, int]]) -> Iterator[list[tuple[int, int]]]:
        waiting = sorted(set(range(len(self._trains))) - {train for train, _ in timed})
        if not waiting:
            self._shortest_span = timed[-1][1]
            yield timed
        for train in waiting:
            departure = self._earliest(timed, train)
            if departure + self._headway * (len(waiting) - 1) <= self._shortest_span:
                yield from self._orders([*timed, (train, departure)])

    def _earliest(self, timed: Sequence[tuple[int, int]], train: int) -> int:
        return max(
            (departure + self._gap[ahead][train] for ahead, departure in timed),
            default=0,
        )

    def _cycle(self, timed: Sequence[tuple[int, int]]) -> int:
        last, span = timed[-1]
        repeated = max(
            self._earliest(timed, train) - departure for train, departure in timed
        )
        return max(
            repeated, span + self._headway + self._stop * len(self._trains[last])
        )


def _stops_gained(ahead: tuple[int, ...], behind: tuple[int, ...]) -> int:
    """The most stops by which one train closes on the train ahead, while they are both on the line."""
    gains = (
        made - sum(earlier < station for earlier in behind)
        for made, station in enumerate(ahead, start=1)
        if station <= behind[-1]
    )
    return max([0, *gains])
