"""Choose each cycle's trains, or say why no choice works."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from time import monotonic
from typing import NamedTuple

from ..contract.errors import counted, listing
from ..contract.model import Effort, Solution, Status
from ..engines.cpsat import minimise_in_order, why_unproved
from ..shared.clock import format_time
from ..shared.recent import Recent
from .formulation import formulate
from .parameters import Scenario
from .peak import Peak
from .plan import Plan, TrainRow
from .problem import Problem, Train, back_at, possible_trains, shortest_longest_train


class Choice(NamedTuple):
    status: Status
    bound: Fraction
    trains: Sequence[Sequence[Train]] = ()
    first_is_proved: bool = False


class CutbackSolver:
    def __init__(self, peak: Peak, effort: Effort) -> None:
        self._peak, self._effort = peak, effort
        self._choices: Recent[Problem, Choice] = Recent(64)

    def __call__(self, scenarios: Sequence[Scenario]) -> Iterator[tuple[int, Solution]]:
        return (
            (index, self._solve(scenario)) for index, scenario in enumerate(scenarios)
        )

    def _solve(self, scenario: Scenario) -> Solution:
        cycles, longest = possible_trains(self._peak, scenario), scenario.max_railcars
        if longest is not None:
            if reason := self._why_too_long(
                cycles, scenario.max_trains_per_cycle, longest
            ):
                return Solution(Status.INFEASIBLE, message=reason)
            cycles = [
                tuple(train for train in trains if train.railcars <= longest)
                for trains in cycles
            ]
        problem = Problem(
            tuple(cycles),
            scenario.max_trains_per_cycle,
            scenario.max_drivers,
            scenario.criteria,
        )
        choice = self._choose(problem)
        if choice.status == Status.INFEASIBLE:
            return Solution(choice.status, message=self._why_too_few_drivers(problem))
        factor = (
            Fraction(scenario.round_trip_factor)
            if problem.criteria[0] == "driver_minutes"
            else 1
        )
        return Solution(
            choice.status,
            self._write_out(choice.trains, scenario) if choice.trains else None,
            float(choice.bound * factor),
            None
            if choice.status == Status.OPTIMAL
            else why_unproved(choice.status, choice.first_is_proved),
        )

    def _choose(self, problem: Problem) -> Choice:
        return self._choices.fetch(problem, lambda: _minimise(problem, self._effort))

    def _why_too_long(
        self, cycles: Sequence[tuple[Train, ...]], max_trains: int, longest: int
    ) -> str | None:
        needs = [shortest_longest_train(trains, max_trains) for trains in cycles]
        faults = [
            f"{cycle} needs a train of {need} railcars"
            for need, cycle in sorted(
                zip(needs, self._peak.cycles, strict=True), key=lambda pair: -pair[0]
            )
            if need > longest
        ]
        return (
            f"{listing(faults, 5, '; ')}. max_railcars is {longest}; {max(needs)} would do."
            if faults
            else None
        )

    def _why_too_few_drivers(self, problem: Problem) -> str:
        fewest = self._choose(problem._replace(max_drivers=None, criteria=("drivers",)))
        reason = f"max_drivers is {problem.max_drivers}, and more trains than that must be away at once."
        if fewest.status != Status.OPTIMAL:
            return reason
        return f"{reason} {counted(int(fewest.bound), 'driver')} would do."

    def _write_out(self, chosen: Sequence[Sequence[Train]], scenario: Scenario) -> Plan:
        return Plan(
            tuple(
                TrainRow(
                    cycle.name,
                    cycle.calls[train.end].station,
                    train.railcars,
                    format_time(cycle.departure),
                    format_time(back_at(cycle, train.minutes, scenario)),
                    cycle.line,
                )
                for cycle, trains in zip(self._peak.cycles, chosen, strict=True)
                for train in reversed(trains)
            )
        )


def _minimise(problem: Problem, effort: Effort) -> Choice:
    deadline = monotonic() + float(effort.limits.time_limit)
    formulation = formulate(problem)
    objectives = [formulation.criteria[name] for name in problem.criteria]
    run = minimise_in_order(formulation.model, objectives, effort, deadline)
    bound = run.bound * (
        formulation.minute if problem.criteria[0] == "driver_minutes" else Fraction(1)
    )
    if run.status not in (Status.OPTIMAL, Status.FEASIBLE):
        return Choice(run.status, bound)
    trains = [
        [train for train, runs in cycle.items() if run.solver.value(runs)]
        for cycle in formulation.cycles
    ]
    return Choice(
        run.status, bound, trains, run.solver.value(objectives[0]) == run.bound
    )
