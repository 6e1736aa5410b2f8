"""Prices on the cliques, which show that most routes are in no heavy plan.

Let each route pay the prices of its cliques. A plan pays each price at most once, so its loss is at least what its
routes then cost, less all prices. That holds for any prices, and is added up in whole numbers: GLOP only proposes them.
"""

from collections.abc import Mapping, Sequence
from time import monotonic
from typing import NamedTuple

from ortools.linear_solver import linear_solver_pb2, pywraplp

from ..contract.model import Effort
from .problem import Problem, Routes, members, union

_PARTS = 2**20


class Prices(NamedTuple):
    """In parts of a step: no plan loses less than `least` and its routes' `extras`."""

    least: int
    extras: Mapping[int, int]

    @property
    def bound(self) -> int:
        return max(0, -(-self.least // _PARTS))

    def within(self, loss: int) -> Routes:
        """The routes that a plan of at most this loss can hold."""
        return union(
            1 << route
            for route, extra in self.extras.items()
            if self.least + extra <= loss * _PARTS
        )


def find_prices(
    problem: Problem,
    routes: Routes,
    cliques: Sequence[Routes],
    effort: Effort,
    deadline: float,
) -> Prices:
    trains = [members(train & routes) for train in problem.trains]
    rows = list(map(members, cliques))
    costs, least = (
        {route: problem.losses[route] * _PARTS for route in members(routes)},
        0,
    )
    effort.calls += 1
    for row, dual in zip(rows, _duals(problem, trains, rows, deadline), strict=False):
        if (price := round(-dual * _PARTS)) > 0:
            least -= price
            for route in row:
                costs[route] += price
    for train in trains:
        least += (cheapest := min(costs[route] for route in train))
        for route in train:
            costs[route] -= cheapest
    return Prices(least, costs)


def _duals(
    problem: Problem,
    trains: Sequence[Sequence[int]],
    cliques: Sequence[Sequence[int]],
    deadline: float,
) -> Sequence[float]:
    """One for each clique, or none if the LP is not solved."""
    request, response = (
        linear_solver_pb2.MPModelRequest(),
        linear_solver_pb2.MPSolutionResponse(),
    )
    columns = {
        route: column
        for column, route in enumerate(route for train in trains for route in train)
    }
    for route in columns:
        request.model.variable.add(
            lower_bound=0, objective_coefficient=problem.losses[route]
        )
    for rows, limits in (
        (cliques, {"upper_bound": 1}),
        (trains, {"lower_bound": 1, "upper_bound": 1}),
    ):
        for row in rows:
            request.model.constraint.add(
                var_index=map(columns.__getitem__, row),
                coefficient=[1] * len(row),
                **limits,
            )
    request.solver_type = request.GLOP_LINEAR_PROGRAMMING
    request.solver_specific_parameters = (
        "use_preprocessing: false use_dual_simplex: true"
    )
    request.solver_time_limit_seconds = max(0.001, (deadline - monotonic()) / 4)
    pywraplp.Solver.SolveWithProto(request, response)
    return (
        response.dual_value[: len(cliques)]
        if response.status == linear_solver_pb2.MPSOLVER_OPTIMAL
        else []
    )
