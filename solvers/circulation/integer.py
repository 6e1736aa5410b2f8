"""The integer program, for what the linear one leaves open. CP-SAT reasons in whole numbers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from ..cpsat import minimise_exactly
from ..model import Effort, Status
from .compositions import Ints
from .network import Network
from .problem import Cap, Problem, Weights


class Found(NamedTuple):
    status: Status
    units: Ints | None
    bound: int


class Formulation:
    def __init__(self, network: Network, problem: Problem) -> None:
        self.network, self.problem = network, problem
        self.model = cp_model.CpModel()
        self.flow: list[list[cp_model.IntVar]] = []

    def keep_each_stage_in_its_hull(self) -> None:
        for hull in self.problem.hulls:
            units = [self.model.new_int_var(*span, "") for span in zip(hull.lower, hull.upper, strict=True)]
            for direction, least in hull.facets.items():
                self.model.add(cp_model.LinearExpr.weighted_sum(units, direction) >= least)
            self.flow.append(units)

    def let_units_stand_at_stations(self) -> None:
        for _ in range(self.network.stages, len(self.network.tails)):
            most = self.problem.most_units
            self.flow.append([self.model.new_int_var(0, most, "") for _ in range(self.problem.types)])

    def conserve_units_at_stations(self) -> None:
        entering: list[list[int]] = [[] for _ in range(self.network.nodes)]
        leaving: list[list[int]] = [[] for _ in range(self.network.nodes)]
        for arc, (tail, head) in enumerate(zip(self.network.tails, self.network.heads, strict=True)):
            leaving[tail].append(arc)
            entering[head].append(arc)
        for arcs_in, arcs_out in zip(entering, leaving, strict=True):
            for t in range(self.problem.types):
                self.model.add(sum(self.flow[a][t] for a in arcs_in) == sum(self.flow[a][t] for a in arcs_out))

    def count_fleet(self) -> list[cp_model.IntVar]:
        nights = self.network.nights.tolist()
        most = self.problem.most_units * (1 + max(nights))
        fleet = [self.model.new_int_var(0, most, "") for _ in range(self.problem.types)]
        for total, flows in zip(fleet, zip(*self.flow, strict=True), strict=True):
            self.model.add(total == cp_model.LinearExpr.weighted_sum(flows, nights))
        return fleet

    def distance(self) -> cp_model.LinearExpr:
        weights = np.outer(self.network.distances, self.problem.needs.carriages).ravel().tolist()
        units = [flow for flows in self.flow[: self.network.stages] for flow in flows]
        return cp_model.LinearExpr.weighted_sum(units, weights)


def minimise(
    network: Network,
    problem: Problem,
    weights: Weights,
    caps: Sequence[Cap],
    at_least: int,
    effort: Effort,
    deadline: float,
) -> Found:
    formulation = Formulation(network, problem)
    formulation.keep_each_stage_in_its_hull()
    formulation.let_units_stand_at_stations()
    formulation.conserve_units_at_stations()
    outcome = [*formulation.count_fleet(), formulation.distance()]
    _refuse_overflow(network, problem, [weights, *(cap.weights for cap in caps)])
    for cap in caps:
        formulation.model.add(cp_model.LinearExpr.weighted_sum(outcome, cap.weights) <= cap.most)
    objective = cp_model.LinearExpr.weighted_sum(outcome, weights)
    formulation.model.add(objective >= at_least)

    run = minimise_exactly(formulation.model, objective, effort, deadline)
    if run.status not in (Status.OPTIMAL, Status.FEASIBLE):
        return Found(run.status, None, run.bound)
    units = [[run.solver.value(flow) for flow in flows] for flows in formulation.flow[: network.stages]]
    return Found(run.status, np.array(units), run.bound)


def _refuse_overflow(network: Network, problem: Problem, rows: Sequence[Weights]) -> None:
    fleet = problem.most_units * (1 + int(network.nights.max()))
    distance = problem.most_units * int(network.distances.max()) * sum(problem.needs.carriages)
    if any(sum(row[:-1]) * fleet + row[-1] * distance >= 2**62 for row in rows):
        raise OverflowError("the costs and distances have too many digits to compare exactly. Round them.")
