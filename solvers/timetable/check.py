"""Hold a plan's times against the input tables. No solver, and none of the activities made from the lines."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from math import lcm

from ..contract.errors import BrokenPlanError
from ..contract.model import Figures, Metric
from ..contract.values import plain_number
from .check_trains import Clock, stage_faults, track_faults
from .lines import Minutes, Service
from .parameters import Scenario
from .plan import Plan
from .railway import Railway

METRICS = (
    Metric(
        "weighted_slack",
        "number",
        "The sum of weight × (duration − lower), if it is minimised.",
        headline=True,
    ),
)


class Checker:
    def __init__(self, railway: Railway) -> None:
        self._railway = railway
        self._demands = list(_demands(railway))

    def __call__(self, scenario: Scenario, plan: Plan) -> Figures:
        times = dict(plan.events)
        if faults := list(self._event_faults(scenario, plan)):
            raise BrokenPlanError(faults)
        total = Fraction()
        for start, end, (least, most, weight) in self._demands:
            taken = self._duration(scenario, times, start, end, least)
            if most is not None and taken > (allowed := most + scenario.upper_margin):
                faults.append(
                    f"from {start} to {end} takes {taken}, and may take {least} to {allowed}"
                )
            if taken > least:
                total += Fraction(weight) * (taken - least)
        for row in plan.activities:
            ends = times.get(row.from_event), times.get(row.to_event)
            if (
                ends[0] is None
                or ends[1] is None
                or (ends[1] - ends[0] - row.lower) % row.period != row.slack
            ):
                faults.append(
                    f"the slack from {row.from_event} to {row.to_event} is not {row.slack}"
                )
        clocks = {
            service: self._clock(scenario, times, service)
            for service in self._railway.services
        }
        # Each train of a line has the same faults.
        faults += dict.fromkeys(track_faults(self._railway.tracks, clocks, scenario))
        if not plan.is_own:
            faults += stage_faults(plan.stages, clocks, scenario)
        slack = plain_number(total)
        value = slack if scenario.objective == "weighted_slack" else None
        # Among the solver's timetables, `feasible` leaves the slack open.
        figures = Figures(value, {"weighted_slack": slack if plan.is_own else value})
        if faults:
            raise BrokenPlanError(faults, figures)
        return figures

    def _event_faults(self, scenario: Scenario, plan: Plan) -> Iterator[str]:
        times, fixed = (
            dict(plan.events),
            {event.casefold(): time for event, time in scenario.fixed.items()},
        )
        if len(times) < len(plan.events):
            yield "an event has two times"
        yield from (
            f"{event} has no time"
            for event in self._railway.frequencies
            if event not in times
        )
        for event, time in times.items():
            if time not in range(scenario.period):
                yield f"{event} is at {time}, outside the period"
            elif time != fixed.get(event.casefold(), time):
                yield f"{event} is at {time}, and is fixed at {fixed[event.casefold()]}"

    def _duration(
        self,
        scenario: Scenario,
        times: Mapping[str, int],
        start: str,
        end: str,
        least: int,
    ) -> int:
        """The shortest time from any occurrence of one event to any of the other that is not less than `least`."""
        repeat = scenario.period // lcm(
            self._railway.frequencies[start], self._railway.frequencies[end]
        )
        return least + (times[end] - times[start] - least) % repeat

    def _clock(
        self, scenario: Scenario, times: Mapping[str, int], service: Service
    ) -> Clock:
        clock = [times[service.events[0]]]
        for start, end, step in zip(
            service.events, service.events[1:], service.steps, strict=False
        ):
            clock.append(
                clock[-1] + self._duration(scenario, times, start, end, step.least)
            )
        return clock


def _demands(railway: Railway) -> Iterator[tuple[str, str, Minutes]]:
    for row in railway.listed:
        yield row.from_event, row.to_event, Minutes(row.lower, row.upper, row.weight)
    ways = {(service.line, service.is_back): service for service in railway.services}
    for service in railway.services:
        yield from zip(service.events, service.events[1:], service.steps, strict=False)
        if service.turn:
            yield (
                service.events[-1],
                ways[service.line, not service.is_back].events[0],
                service.turn,
            )
    for station, arriving, leaving, minutes in railway.connections:
        yield (
            arriving.events[arriving.arrival(station)],
            leaving.events[leaving.departure(station)],
            minutes,
        )
