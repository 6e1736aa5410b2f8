"""Choose the method that is exact for a scenario, and run it."""

from collections.abc import Iterator, Sequence
from time import monotonic
from typing import NamedTuple

from ..contract.errors import counted
from ..contract.model import Effort, Solution, Status
from ..engines.cpsat import Run, minimise_exactly, why_unproved
from ..shared.recent import Recent
from .formulation import Formulation, formulate
from .line import Line
from .parameters import Scenario
from .partitions import fewest_stops
from .problem import Problem, Schedule, problem_of
from .timetable import write_out
from .zones import best_zones


class Choice(NamedTuple):
    schedule: Schedule
    bound: int
    proved: bool


class ScheduleSolver:
    def __init__(self, line: Line, effort: Effort) -> None:
        self._line, self._effort = line, effort
        self._choices: Recent[Problem, Choice] = Recent(256)

    def __call__(self, scenarios: Sequence[Scenario]) -> Iterator[tuple[int, Solution]]:
        return (
            (index, self._solve(scenario)) for index, scenario in enumerate(scenarios)
        )

    def _solve(self, scenario: Scenario) -> Solution:
        problem = problem_of(self._line, scenario)
        if problem.trains > (ends := sum(problem.can_turn)):
            reason = (
                f"{problem.trains} trains each need a last station of their own, and trains can turn at only "
                f"{counted(ends, 'station')}. {counted(ends, 'train')} would do."
            )
            return Solution(Status.INFEASIBLE, message=reason)
        schedule, bound, proved = self._choices.fetch(
            problem, lambda: _choose(problem, self._effort)
        )
        plan = write_out(self._line, scenario, schedule)
        if proved:
            return Solution(Status.OPTIMAL, plan, float(bound * problem.step))
        message = why_unproved(Status.FEASIBLE, problem.costs(schedule)[0] == bound)
        return Solution(Status.FEASIBLE, plan, float(bound * problem.step), message)


def _choose(problem: Problem, effort: Effort) -> Choice:
    deadline = monotonic() + float(effort.limits.time_limit)
    if problem.criteria[0] == "passenger_stops" and not problem.zones_only:
        return _for_stops(problem, effort, deadline)
    zones = best_zones(problem)
    # With whole railcars to each station, sending them past the nearest turn-back only adds distance.
    if problem.zones_only or problem.loads_are_whole_railcars or problem.trains == 1:
        return Choice(zones, problem.costs(zones)[0], True)
    return _for_distance(problem, zones, effort, deadline)


def _for_stops(problem: Problem, effort: Effort, deadline: float) -> Choice:
    schedule, stops, moves = fewest_stops(problem, deadline)
    if moves is None:
        return Choice(schedule, stops, False)
    model = formulate(
        problem,
        [end for end, made in enumerate(moves) if any(move.turns for move in made)],
    )
    model.model.add(model.count_stops_among(moves) == stops)
    model.start_from(schedule)
    run = minimise_exactly(model.model, model.distance, effort, deadline)
    return Choice(_better(model, run, schedule), stops, run.status == Status.OPTIMAL)


def _for_distance(
    problem: Problem, zones: Schedule, effort: Effort, deadline: float
) -> Choice:
    model = formulate(
        problem, [end for end, turns in enumerate(problem.can_turn) if turns]
    )
    model.start_from(zones)
    run = minimise_exactly(model.model, model.distance, effort, deadline)
    schedule = _better(model, run, zones)
    if run.status != Status.OPTIMAL:
        return Choice(schedule, run.bound, False)
    model.model.add(model.distance == run.bound)
    stops = model.count_stops()
    model.start_from(schedule)
    ties = minimise_exactly(model.model, stops, effort, deadline)
    return Choice(
        _better(model, ties, schedule), run.bound, ties.status == Status.OPTIMAL
    )


def _better(model: Formulation, run: Run, known: Schedule) -> Schedule:
    if run.status == Status.INFEASIBLE:
        raise RuntimeError("CP-SAT refused a schedule that is known to work")
    if run.status == Status.UNKNOWN:
        return known
    return min(known, model.schedule_in(run.solver), key=model.problem.costs)
