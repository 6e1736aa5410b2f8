"""Solve scenarios and check every plan.

This needs no Prefect, so `railsweep solve` uses it too.
"""

from collections.abc import Callable, Iterator, Sequence
from math import isclose
from typing import Any, NamedTuple

from ...results.store.gap import gap_of
from ...scenarios.batch import Batch
from ...solvers.contract.errors import BrokenPlanError
from ...solvers.contract.model import (
    Effort,
    Figures,
    Progress,
    Solution,
    Solver,
    Status,
)
from ...solvers.contract.values import Parameters

_INTERRUPTED = "The search was interrupted, and this is the best that it had found."


class Answer(NamedTuple):
    """A scenario's outcome. Its plan, if it has one, has passed the checker."""

    status: Status
    figures: Figures | None = None
    bound: float | None = None
    message: str | None = None
    plan: Any = None

    @property
    def gap(self) -> float | None:
        """How far the plan may be from the best, as a share of its value."""
        value = self.figures.objective_value if self.figures else None
        return gap_of(self.status, value, self.bound)


class Answerer:
    """A model's solver and checker for one set of inputs.

    The solver learns from batch to batch.
    """

    def __init__(self, batch: Batch) -> None:
        self.effort = Effort(batch.limits)
        self._model = batch.model
        self._inputs = batch.inputs
        self._check = batch.model.checker(batch.inputs)
        self._solver: Solver[Any] | None = None

    def answer(self, scenarios: Sequence[Parameters]) -> Iterator[tuple[int, Answer]]:
        """Yield each scenario's index and answer, in any order.

        A scenario that raises an error is `failed`, and the rest go on.
        """
        waiting = [list(range(len(scenarios)))]
        while waiting:
            group = waiting.pop()
            done: set[int] = set()
            try:
                for member, solution in self._solve([scenarios[i] for i in group]):
                    index = group[member]
                    if index not in done:
                        done.add(index)
                        yield index, _checked(self._check, scenarios[index], solution)
                if len(done) < len(group):
                    raise RuntimeError("the solver gave no answer")
            except Exception as error:
                # What the solver remembers may be half changed.
                self._solver = None
                rest = [index for index in group if index not in done]
                if len(group) == 1 and rest:
                    yield rest[0], _failed(error)
                else:
                    # Halving finds the scenario at fault.
                    waiting += _halves(rest)

    def stopped_at(self, scenario: Parameters, progress: Progress) -> Answer:
        """The answer of a solve that goes no further. Any thread may ask for it."""
        check = self._model.checker(self._inputs)
        solution = progress.solution()._replace(message=_INTERRUPTED)
        return _checked(check, scenario, solution)

    def _solve(self, scenarios: Sequence[Parameters]) -> Iterator[tuple[int, Solution]]:
        if self._solver is None:
            self._solver = self._model.solver(self._inputs, self.effort)
        return self._solver(scenarios)


def _checked(
    check: Callable[[Any, Any], Figures], scenario: Parameters, solution: Solution
) -> Answer:
    status, plan, bound, message = solution
    if status not in (Status.OPTIMAL, Status.FEASIBLE):
        return Answer(status, None, bound, message)
    try:
        figures = check(scenario, plan)
        value = figures.objective_value
        if status == Status.OPTIMAL and value is not None:
            if bound is None or not isclose(bound, value, rel_tol=1e-12):
                fault = f"its value is {value}, but the proved bound is {bound}"
                raise BrokenPlanError([fault])
            bound = value
    except Exception as error:
        return _failed(error)
    return Answer(status, figures, bound, message, plan)


def _halves(indices: list[int]) -> list[list[int]]:
    """The halves that are not empty, with the first half last, to be popped first."""
    middle = len(indices) // 2
    return [half for half in (indices[middle:], indices[:middle]) if half]


def _failed(error: Exception) -> Answer:
    if isinstance(error, BrokenPlanError):
        message = f"The checker refused the solver's plan: {error}."
    else:
        message = f"{type(error).__name__}: {error}"
    return Answer(Status.FAILED, message=message)
