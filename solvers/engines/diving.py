"""The LP of a linear CP-SAT model, for a bound and for a first solution.

GLOP only proposes. A bound is worked out again from its duals, and a solution is checked, in whole numbers.
"""

from collections.abc import Mapping, Sequence
from math import ceil, floor, inf
from time import monotonic

import numpy as np
from numpy.typing import NDArray
from ortools.linear_solver import linear_solver_pb2, pywraplp
from ortools.sat.python import cp_model

from ..contract.model import Effort
from .glop import solve_lp

_WHOLE = 1e-6
_PRECISION = 2**40
_MOST_SETBACKS = 12

# Variables, coefficients, and the least and most that their sum may be.
Row = tuple[list[int], list[int], float, float]


class Diver:
    """`costs` are by variable index. Every variable must have one interval as its domain."""

    def __init__(
        self,
        model: cp_model.CpModel,
        costs: Mapping[int, float],
        effort: Effort,
        deadline: float,
    ) -> None:
        self._costs, self._effort, self._deadline = costs, effort, deadline
        self._boxes = [tuple(variable.domain) for variable in model.proto.variables]
        self._rows = [_row(rule) for rule in model.proto.constraints]
        self._largest = max(costs.values(), default=0) or 1
        lp = linear_solver_pb2.MPModelProto()
        for index, (lower, upper) in enumerate(self._boxes):
            lp.variable.add(
                lower_bound=lower,
                upper_bound=upper,
                objective_coefficient=costs.get(index, 0) / self._largest,
            )
        for variables, coefficients, lower, upper in self._rows:
            lp.constraint.add(
                var_index=variables,
                coefficient=coefficients,
                lower_bound=lower,
                upper_bound=upper,
            )
        self._lp = pywraplp.Solver.CreateSolver("GLOP")
        self._is_loaded = not self._lp.LoadModelFromProto(lp)
        # Without presolve, GLOP starts from its last basis.
        self._lp.SetSolverSpecificParametersAsString(
            "use_preprocessing: false use_dual_simplex: true"
        )

    def bound(self) -> int:
        """No solution costs less, if the costs are whole and not negative. It holds whatever the duals are."""
        if (response := self._solve()) is None:
            return 0
        reduced = [
            int(self._costs.get(index, 0)) * _PRECISION
            for index in range(len(self._boxes))
        ]
        total = 0
        for (variables, coefficients, lower, upper), dual in zip(
            self._rows, response.dual_value, strict=True
        ):
            price = round(dual * self._largest * _PRECISION)
            if price and abs(limit := lower if price > 0 else upper) < inf:
                total += price * int(limit)
                for variable, coefficient in zip(variables, coefficients, strict=True):
                    reduced[variable] -= price * coefficient
        total += sum(
            min(cost * lower, cost * upper)
            for cost, (lower, upper) in zip(reduced, self._boxes, strict=True)
        )
        return max(0, -(-total // _PRECISION))

    def dive(self, first: Sequence[int]) -> list[int] | None:
        """Round up one variable at a time, those in `first` before the rest. After a dead end, round it down."""
        is_first = np.isin(np.arange(len(self._boxes)), first)
        path: list[tuple[pywraplp.Variable, float, float, int | None]] = []
        setbacks = 0
        while monotonic() < self._deadline and setbacks <= _MOST_SETBACKS:
            if (response := self._solve()) is None:
                setbacks += 1
                while path and path[-1][3] is None:
                    variable, lower, upper, _ = path.pop()
                    variable.SetBounds(lower, upper)
                if not path:
                    return None
                variable, lower, upper, below = path.pop()
                variable.SetBounds(lower, below)
                path.append((variable, lower, upper, None))
                continue
            values: NDArray[np.float64] = np.array(response.variable_value)
            if not (is_fractional := abs(values - values.round()) > _WHOLE).any():
                whole = values.round().astype(np.int64).tolist()
                return whole if self._holds(whole) else None
            index = int(np.where(is_fractional, values % 1 + is_first, -1).argmax())
            variable = self._lp.variable(index)
            path.append((variable, variable.lb(), variable.ub(), floor(values[index])))
            variable.SetLb(ceil(values[index]))
        return None

    def _holds(self, values: Sequence[int]) -> bool:
        return all(
            lower <= value <= upper
            for value, (lower, upper) in zip(values, self._boxes, strict=True)
        ) and all(
            lower
            <= sum(values[v] * c for v, c in zip(variables, coefficients, strict=True))
            <= upper
            for variables, coefficients, lower, upper in self._rows
        )

    def _solve(self) -> linear_solver_pb2.MPSolutionResponse | None:
        return (
            solve_lp(self._lp, self._effort, self._deadline)
            if self._is_loaded
            else None
        )


def _row(rule: cp_model.cmh.ConstraintProto) -> Row:  # pyright: ignore[reportPrivateImportUsage]
    if rule.has_linear():
        lower, upper = (
            end if abs(end) < 2**62 else end * inf
            for end in list(rule.linear.domain) or (1, 0)
        )
        return list(rule.linear.vars), list(rule.linear.coeffs), lower, upper
    if rule.has_exactly_one():
        literals = list(rule.exactly_one.literals)
        return literals, [1] * len(literals), 1, 1
    # A rule between constants: true, or else one that nothing meets.
    return (
        [],
        [],
        int(not list(rule.bool_or.literals)),
        1 if list(rule.bool_or.literals) else 0,
    )
