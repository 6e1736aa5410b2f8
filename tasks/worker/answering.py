"""Solve scenarios and check every plan. This needs no Prefect, so `railsweep solve` uses it too."""

from collections.abc import Iterator, Sequence
from math import isclose
from typing import Any, NamedTuple

from ...scenarios.batch import Batch
from ...solvers.contract.errors import BrokenPlanError
from ...solvers.contract.model import Effort, Figures, Solution, Solver, Status
from ...solvers.contract.values import Parameters


class Answer(NamedTuple):
    status: Status
    figures: Figures | None = None
    bound: float | None = None
    message: str | None = None
    plan: Any = None


class Answerer:
    """A model's solver and checker for one set of inputs. The solver learns from batch to batch."""

    def __init__(self, batch: Batch) -> None:
        self.effort = Effort(batch.limits)
        self._model, self._inputs = batch.model, batch.inputs
        self._check = batch.model.checker(batch.inputs)
        self._solver: Solver[Any] | None = None

    def answer(self, scenarios: Sequence[Parameters]) -> Iterator[tuple[int, Answer]]:
        """Yield each scenario's index and answer. One that raises is `failed`, and the rest go on."""
        waiting = [list(range(len(scenarios)))]
        while waiting:
            indices, done = waiting.pop(), set()
            try:
                self._solver = self._solver or self._model.solver(
                    self._inputs, self.effort
                )
                for member, solution in self._solver(
                    [scenarios[index] for index in indices]
                ):
                    if member not in done:
                        done.add(member)
                        yield (
                            indices[member],
                            self._checked(scenarios[indices[member]], solution),
                        )
                if len(done) < len(indices):
                    raise RuntimeError("the solver gave no answer")
            except Exception as error:
                # What the solver remembers may be half changed. Halving finds the scenario at fault.
                self._solver = None
                rest = [
                    index for member, index in enumerate(indices) if member not in done
                ]
                if len(indices) == len(rest) == 1:
                    yield rest[0], _failed(error)
                else:
                    waiting += [
                        half
                        for half in (rest[len(rest) // 2 :], rest[: len(rest) // 2])
                        if half
                    ]

    def _checked(self, scenario: Parameters, solution: Solution) -> Answer:
        status, plan, bound, message = solution
        if status not in (Status.OPTIMAL, Status.FEASIBLE):
            return Answer(status, None, bound, message)
        try:
            figures = self._check(scenario, plan)
            value = figures.objective_value
            if status == Status.OPTIMAL and value is not None:
                if bound is None or not isclose(bound, value, rel_tol=1e-12):
                    raise BrokenPlanError(
                        [f"its value is {value}, but the proved bound is {bound}"]
                    )
                bound = value
        except Exception as error:
            return _failed(error)
        return Answer(status, figures, bound, message, plan)


def _failed(error: Exception) -> Answer:
    if isinstance(error, BrokenPlanError):
        return Answer(
            Status.FAILED, message=f"The checker refused the solver's plan: {error}."
        )
    return Answer(Status.FAILED, message=f"{type(error).__name__}: {error}")
