"""The linear program of a family. It is built once; problems and criteria change only its bounds and costs."""

from collections.abc import Sequence
from math import inf
from time import monotonic
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.linear_solver import linear_solver_pb2, pywraplp

from ..model import Effort
from .certificate import Certificate, certify
from .compositions import Ints
from .hull import Direction, Hull
from .network import Network
from .problem import Cap, Problem, Weights

_WHOLE = 1e-6
_OPTIONS_TRIED = 4


class Relaxed(NamedTuple):
    units: NDArray[np.float64]  # By move and type.
    certificate: Certificate | None


class Relaxation:
    """GLOP only proposes: its bounds are proved by a certificate, and its plans go to the checker."""

    def __init__(self, network: Network, carriages: Sequence[int], effort: Effort) -> None:
        self._network, self._carriages, self._effort = network, carriages, effort
        self._lp = pywraplp.Solver.CreateSolver("GLOP")
        # Without presolve, GLOP starts from its last basis.
        self._lp.SetSolverSpecificParametersAsString("use_preprocessing: false use_dual_simplex: true")
        self._flow = [[self._lp.NumVar(0, inf, "") for _ in carriages] for _ in network.tails]
        self._outcome = [self._lp.NumVar(0, inf, "") for _ in range(len(carriages) + 1)]
        self._hulls: list[Hull | None] = [None] * network.stages
        self._facets: list[dict[Direction, pywraplp.Constraint]] = [{} for _ in range(network.stages)]
        self._caps: list[pywraplp.Constraint] = []
        self._conserve_units_at_stations()
        self._count_fleet_and_distance()
        self._storage = [(self._count_carriages(arc), most, calling) for arc, most, calling in network.storage]

    def _conserve_units_at_stations(self) -> None:
        network = self._network
        rows = [[self._lp.Constraint(0, 0) for _ in self._carriages] for _ in range(network.nodes)]
        for flows, tail, head in zip(self._flow, network.tails, network.heads, strict=True):
            if tail != head:
                for flow, leaving, entering in zip(flows, rows[tail], rows[head], strict=True):
                    leaving.SetCoefficient(flow, -1)
                    entering.SetCoefficient(flow, 1)

    def _count_fleet_and_distance(self) -> None:
        rows = [self._lp.Constraint(0, 0) for _ in self._outcome]
        for row, total in zip(rows, self._outcome, strict=True):
            row.SetCoefficient(total, -1)
        for arc in np.flatnonzero(self._network.nights):
            for row, flow in zip(rows, self._flow[arc], strict=False):
                row.SetCoefficient(flow, float(self._network.nights[arc]))
        for flows, distance in zip(self._flow, self._network.distances.tolist(), strict=False):
            for flow, carriages in zip(flows, self._carriages, strict=True):
                rows[-1].SetCoefficient(flow, float(distance * carriages))

    def _count_carriages(self, arc: int) -> pywraplp.Constraint:
        row = self._lp.Constraint()
        for flow, carriages in zip(self._flow[arc], self._carriages, strict=True):
            row.SetCoefficient(flow, carriages)
        return row

    def _keep_stage_in(self, stage: int, hull: Hull) -> None:
        if self._hulls[stage] is hull:
            return
        self._hulls[stage] = hull
        flows, rows = self._flow[stage], self._facets[stage]
        for flow, lower, upper in zip(flows, hull.lower, hull.upper, strict=True):
            flow.SetBounds(lower, upper)
        for direction in hull.facets:
            if direction not in rows:
                rows[direction] = self._lp.Constraint()
                for flow, coefficient in zip(flows, direction, strict=True):
                    rows[direction].SetCoefficient(flow, coefficient)
        for direction, row in rows.items():
            row.SetLb(hull.facets.get(direction, -inf))

    def _cap_outcome(self, caps: Sequence[Cap]) -> None:
        self._caps += [self._lp.Constraint() for _ in caps[len(self._caps) :]]
        for row, cap in zip(self._caps, caps, strict=False):
            row.SetUb(float(cap.most))
            for total, weight in zip(self._outcome, cap.weights, strict=True):
                row.SetCoefficient(total, float(weight))
        for row in self._caps[len(caps) :]:
            row.SetUb(inf)

    def minimise(self, problem: Problem, weights: Weights, caps: Sequence[Cap], deadline: float) -> Relaxed | None:
        """None if GLOP finds no optimum, which proves nothing."""
        self._load(problem, caps)
        for total, weight in zip(self._outcome, weights, strict=True):
            self._lp.Objective().SetCoefficient(total, weight / max(weights))
        response = self._solve(deadline)
        if response is None:
            return None
        duals = np.array(response.dual_value) * float(max(weights))
        node_prices = duals[: self._network.nodes * problem.types].reshape(-1, problem.types)
        cap_prices = [-float(duals[row.index()]) for row in self._caps[: len(caps)]]
        certificate = certify(self._network, self._carriages, weights, caps, node_prices, cap_prices)
        return Relaxed(self._units(response), certificate)

    def dive(self, problem: Problem, relaxed: Relaxed, caps: Sequence[Cap], deadline: float) -> Ints | None:
        """Follow `minimise` to a whole plan within the caps, by fixing one fractional stage at a time."""
        self._load(problem, caps)
        units, stages = relaxed.units, slice(self._network.stages)
        # A hull holds every rule of a stage but one: a whole point in it may still mix families.
        mixed = problem.needs.mixes_families
        while (unsettled := _is_fractional(units[stages]) | mixed(units[stages].round().astype(int))).any():
            # Long trains first: as in the paper, the peak is where the fleet is decided.
            stage = int(np.where(unsettled, units[stages] @ np.array(self._carriages), -1).argmax())
            options = problem.compositions[problem.allowed[stage]]
            nearest = abs(options - units[stage]).sum(axis=1).argsort(kind="stable")
            for option in options[nearest[:_OPTIONS_TRIED]].tolist():
                self._keep_stage_in(stage, Hull(tuple(option), tuple(option), {}))
                if (response := self._solve(deadline)) is not None:
                    units = self._units(response)
                    break
            else:
                return None
        if _is_fractional(units).any():
            # With the stages fixed, the empty trips are a plain flow for each type.
            for stage, option in enumerate(units[stages].round().astype(int).tolist()):
                self._keep_stage_in(stage, Hull(tuple(option), tuple(option), {}))
            if (response := self._solve(deadline)) is None or _is_fractional(units := self._units(response)).any():
                return None
        return units.round().astype(np.int64)

    def _load(self, problem: Problem, caps: Sequence[Cap]) -> None:
        for stage, hull in enumerate(problem.hulls):
            self._keep_stage_in(stage, hull)
        for row, storage, calling in self._storage:
            row.SetUb(problem.room(storage, calling))
        self._cap_outcome(caps)

    def _solve(self, deadline: float) -> linear_solver_pb2.MPSolutionResponse | None:
        if (seconds := deadline - monotonic()) <= 0:
            return None
        self._lp.SetTimeLimit(1 + int(1000 * seconds))
        self._effort.calls += 1
        if self._lp.Solve() != pywraplp.Solver.OPTIMAL:
            return None
        response = linear_solver_pb2.MPSolutionResponse()
        self._lp.FillSolutionResponseProto(response)
        return response

    def _units(self, response: linear_solver_pb2.MPSolutionResponse) -> NDArray[np.float64]:
        types = len(self._carriages)
        return np.array(response.variable_value[: self._network.moves * types]).reshape(-1, types)


def _is_fractional(units: NDArray[np.float64]) -> NDArray[np.bool_]:
    return abs(units - units.round()).max(axis=1) > _WHOLE
