"""Write a solution out as a plan, with the day's stages."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import accumulate

from ...shared.clock import format_time, parse_time
from ..activities import Activity
from ..lines import Service
from ..model.problem import Problem
from ..parameters import Scenario
from ..plan import ActivityRow, EventRow, Plan, StageRow


def write_out(problem: Problem, scenario: Scenario, times: Mapping[str, int]) -> Plan:
    return Plan(
        tuple(EventRow(event, time) for event, time in times.items()),
        tuple(_row(activity, times) for activity in problem.activities),
        tuple(_stages(problem, scenario, times)),
    )


def _slack(activity: Activity, times: Mapping[str, int]) -> int:
    return (
        times[activity.to_event] - times[activity.from_event] - activity.lower
    ) % activity.period


def _row(activity: Activity, times: Mapping[str, int]) -> ActivityRow:
    name, start, end, lower, upper, period, weight = activity
    return ActivityRow(
        name or None,
        start,
        end,
        lower,
        upper,
        _trimmed(weight),
        period,
        _slack(activity, times),
    )


def _trimmed(amount: Decimal) -> Decimal:
    """12.5 rather than 12.500000000."""
    return amount.normalize() + 0


def _stages(
    problem: Problem, scenario: Scenario, times: Mapping[str, int]
) -> Iterator[StageRow]:
    first, last = (
        -(-parse_time(scenario.first_departure) // 60),
        parse_time(scenario.last_departure) // 60,
    )
    lines: dict[str, dict[Service, range]] = defaultdict(dict)
    for service in problem.steps:
        interval = scenario.period // service.frequency
        lines[service.line][service] = range(
            first + (times[service.events[0]] - first) % interval, last + 1, interval
        )
    for line, ways in lines.items():
        # As many trains come back as go out, or no fleet could run the day twice.
        trains = min(map(len, ways.values()))
        offsets = {
            s: [
                0,
                *accumulate(
                    step.lower + _slack(step, times) for step in problem.steps[s]
                ),
            ]
            for s in ways
        }
        for index in range(trains):
            for service, starts in ways.items():
                train = (
                    f"{line}-{2 * index + 1 + service.is_back:0{len(str(2 * trains))}}"
                )
                clock = [
                    format_time(60 * (starts[index] + offset))
                    for offset in offsets[service]
                ]
                for run, km in enumerate(service.km):
                    origin, destination = service.stations[run : run + 2]
                    yield StageRow(
                        train,
                        origin,
                        clock[2 * run],
                        destination,
                        clock[2 * run + 1],
                        _trimmed(km),
                        line,
                    )
