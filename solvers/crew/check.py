"""Walk through each duty of a plan. No solver, and no code of the formulation."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise

from ..contract.errors import BrokenPlanError
from ..contract.model import Figures, Metric
from ..contract.values import plain_number
from ..shared.clock import format_time
from .parameters import Scenario, Terms
from .plan import DRIVES, RIDES, Leg, Plan
from .work import Day, TaskList, Work

METRICS = (
    Metric(
        "duties", "integer", "The number of duties, each for one crew.", headline=True
    ),
    Metric(
        "duty_minutes",
        "number",
        "The sum of their lengths, from first departure to last arrival.",
        headline=True,
    ),
    Metric(
        "cost",
        "number",
        "With tasks, the sum of the moves' costs. With stages, the duty minutes.",
        headline=True,
    ),
    Metric(
        "skipped_stages",
        "integer",
        "With skip_uncoverable, the stages left without a crew.",
        headline=True,
    ),
)


class Checker:
    def __init__(self, work: Work) -> None:
        self._work = work
        self._tasks = work.stages if isinstance(work, Day) else work.tasks

    def __call__(self, scenario: Scenario, plan: Plan) -> Figures:
        work = self._work
        if unknown := [
            leg.task
            for leg in (*plan.duties, *plan.skipped)
            if not 1 <= leg.task <= len(self._tasks)
        ]:
            raise BrokenPlanError([f"there is no task {task}" for task in unknown])
        duties: dict[int, list[Leg]] = defaultdict(list)
        for leg in sorted(plan.duties, key=lambda leg: leg.position):
            duties[leg.duty].append(leg)
        spans = {
            duty: self._tasks[legs[-1].task - 1].arrival
            - self._tasks[legs[0].task - 1].departure
            for duty, legs in duties.items()
        }
        longest = (
            scenario.terms.longest_duty
            if isinstance(work, Day)
            else scenario.longest_duty(work.longest_duty)
        )
        faults = list(self._cover_faults(plan))
        for duty, legs in duties.items():
            found = list(
                _stage_faults(work, legs, scenario.terms)
                if isinstance(work, Day)
                else _move_faults(work, legs)
            )
            if [leg.position for leg in legs] != list(range(1, len(legs) + 1)):
                found.append("does not count its positions from 1")
            if spans[duty] > longest:
                found.append(
                    f"lasts {_minutes(spans[duty])} minutes, and may last {_minutes(longest)}"
                )
            if all(leg.role != DRIVES for leg in legs):
                found.append("drives nothing")
            faults += (f"duty {duty} {fault}" for fault in found)
        if isinstance(work, Day):
            faults += _depot_faults(work, duties, spans)
        if plan.skipped and not scenario.skip_uncoverable:
            faults.append("stages are skipped without skip_uncoverable")
        if scenario.crews not in (None, len(duties)):
            faults.append(
                f"there are {len(duties)} duties, and crews is {scenario.crews}"
            )
        if faults:
            raise BrokenPlanError(faults)
        cost = minutes = _minutes(sum(spans.values()))
        if isinstance(work, TaskList):
            cost = sum(
                work.moves[a.task - 1, b.task - 1]
                for legs in duties.values()
                for a, b in pairwise(legs)
            )
        skipped = len(plan.skipped) if scenario.skip_uncoverable else None
        metrics = {
            "duties": len(duties),
            "duty_minutes": minutes,
            "cost": cost,
            "skipped_stages": skipped,
        }
        return Figures(len(duties) if scenario.crews is None else cost, metrics)

    def _cover_faults(self, plan: Plan) -> Iterator[str]:
        drivers = Counter(leg.task for leg in plan.duties if leg.role == DRIVES)
        skips, aboard = (
            Counter(stage.task for stage in plan.skipped),
            {leg.task for leg in plan.duties},
        )
        for task in range(1, len(self._tasks) + 1):
            if skips[task] and task in aboard:
                yield f"task {task} is skipped, yet a duty holds it"
            elif drivers[task] + skips[task] != 1:
                yield f"task {task} is driven by {drivers[task]} duties"
        for leg in plan.duties:
            task = self._tasks[leg.task - 1]
            if (leg.departure, leg.arrival) != (
                format_time(task.departure),
                format_time(task.arrival),
            ):
                yield f"duty {leg.duty} has the wrong times for task {leg.task}"
            if leg.role != DRIVES and (
                leg.role != RIDES or isinstance(self._work, TaskList)
            ):
                yield f'duty {leg.duty} cannot have the role "{leg.role}"'


def _move_faults(work: TaskList, legs: Sequence[Leg]) -> Iterator[str]:
    for before, after in pairwise(legs):
        if (before.task - 1, after.task - 1) not in work.moves:
            yield f"may not move from task {before.task} to {after.task}"


def _stage_faults(day: Day, legs: Sequence[Leg], terms: Terms) -> Iterator[str]:
    stages = [day.stages[leg.task - 1] for leg in legs]
    home = stages[0].origin
    if all(depot.station != home for depot in day.depots):
        yield f"starts in {home}, which is no depot"
    if stages[-1].destination != home:
        yield f"starts in {home} and ends in {stages[-1].destination}"
    since = stages[0].departure
    for leg, stage, next_leg, after in zip(
        legs, stages, [*legs[1:], None], [*stages[1:], None], strict=True
    ):
        if (leg.depot, leg.train, leg.origin, leg.destination) != (
            home,
            stage.train,
            stage.origin,
            stage.destination,
        ):
            yield f"has the wrong depot, train or stations for task {leg.task}"
        if stage.arrival - since > terms.longest_stretch:
            yield f"has no break from {format_time(since)} to {format_time(stage.arrival)}"
        rests = False
        if after and next_leg:
            wait, stays_aboard = (
                after.departure - stage.arrival,
                day.previous.get(next_leg.task - 1) == leg.task - 1,
            )
            in_time = stays_aboard or (
                wait >= terms.transfer and after.arrival > stage.departure
            )
            if after.origin != stage.destination or not in_time:
                yield f"cannot change from {stage} to {after}"
            if rests := wait >= terms.shortest_break:
                since = after.departure
        if leg.then_break != rests:
            yield f"is wrong about a break after task {leg.task}"


def _depot_faults(
    day: Day, duties: Mapping[int, Sequence[Leg]], spans: Mapping[int, int]
) -> Iterator[str]:
    for depot in day.depots:
        own = [
            spans[duty]
            for duty, legs in duties.items()
            if legs[0].depot == depot.station
        ]
        if depot.max_duties is not None and len(own) > depot.max_duties:
            yield f"{depot.station} has {len(own)} duties, and may have {depot.max_duties}"
        if depot.max_average is not None and sum(own) > depot.max_average * len(own):
            yield f"the duties of {depot.station} average more than {_minutes(depot.max_average)} minutes"


def _minutes(seconds: int) -> int | float:
    return plain_number(Fraction(seconds, 60))
