"""The linear program of a family. It is built once; problems and criteria change only its bounds and costs."""

from collections.abc import Iterable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.linear_solver import linear_solver_pb2, pywraplp

from ...contract.model import Effort
from ...engines.glop import solve_lp
from ..model.compositions import Ints
from ..model.hull import Direction, Hull
from ..model.network import Network
from ..model.problem import Cap, Problem, Weights
from .certificate import Certificate, certify

_WHOLE = 1e-6
_OPTIONS_TRIED = 4
_DIVES = 4
_STAGES_APART = 24

Floats = NDArray[np.float64]


class Relaxed(NamedTuple):
    flows: Floats  # By arc and type.
    certificate: Certificate | None


class Relaxation:
    """GLOP only proposes: its bounds are proved by a certificate, and its plans go to the checker."""

    def __init__(
        self, network: Network, carriages: Sequence[int], effort: Effort
    ) -> None:
        self._network, self._carriages, self._effort = network, carriages, effort
        self._lp = pywraplp.Solver.CreateSolver("GLOP")
        # Without presolve, GLOP starts from its last basis.
        self._lp.SetSolverSpecificParametersAsString(
            "use_preprocessing: false use_dual_simplex: true"
        )
        self._flow = [
            [self._lp.NumVar(0, inf, "") for _ in carriages] for _ in network.tails
        ]
        self._outcome = [self._lp.NumVar(0, inf, "") for _ in range(len(carriages) + 1)]
        self._hulls: list[Hull | None] = [None] * network.stages
        self._facets: list[dict[Direction, pywraplp.Constraint]] = [
            {} for _ in range(network.stages)
        ]
        self._caps: list[pywraplp.Constraint] = []
        self._conserve_units_at_stations()
        self._count_fleet_and_distance()
        self._storage = [
            (self._count_carriages(arc), most, calling)
            for arc, most, calling in network.storage
        ]

    def _conserve_units_at_stations(self) -> None:
        network = self._network
        rows = [
            [self._lp.Constraint(0, 0) for _ in self._carriages]
            for _ in range(network.nodes)
        ]
        for flows, tail, head in zip(
            self._flow, network.tails, network.heads, strict=True
        ):
            if tail != head:
                for flow, leaving, entering in zip(
                    flows, rows[tail], rows[head], strict=True
                ):
                    leaving.SetCoefficient(flow, -1)
                    entering.SetCoefficient(flow, 1)

    def _count_fleet_and_distance(self) -> None:
        rows = [self._lp.Constraint(0, 0) for _ in self._outcome]
        for row, total in zip(rows, self._outcome, strict=True):
            row.SetCoefficient(total, -1)
        for arc in np.flatnonzero(self._network.nights):
            for row, flow in zip(rows, self._flow[arc], strict=False):
                row.SetCoefficient(flow, float(self._network.nights[arc]))
        for flows, distance in zip(
            self._flow, self._network.distances.tolist(), strict=False
        ):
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

    def minimise(
        self, problem: Problem, weights: Weights, caps: Sequence[Cap], deadline: float
    ) -> Relaxed | None:
        """None if GLOP finds no optimum, which proves nothing."""
        self._load(problem, caps)
        for total, weight in zip(self._outcome, weights, strict=True):
            self._lp.Objective().SetCoefficient(total, weight / max(weights))
        response = solve_lp(self._lp, self._effort, deadline)
        if response is None:
            return None
        duals = np.array(response.dual_value) * float(max(weights))
        node_prices = duals[: self._network.nodes * problem.types].reshape(
            -1, problem.types
        )
        cap_prices = [-float(duals[row.index()]) for row in self._caps[: len(caps)]]
        certificate = certify(
            self._network, self._carriages, weights, caps, node_prices, cap_prices
        )
        return Relaxed(self._flows(response), certificate)

    def dive(
        self, problem: Problem, relaxed: Relaxed, caps: Sequence[Cap], deadline: float
    ) -> Ints | None:
        """Follow `minimise` to a whole plan within the caps. After a dead end, start again with that stage."""
        urgency = np.zeros(self._network.stages)
        for attempt in range(1, _DIVES + 1):
            self._load(problem, caps)
            found = self._fix_stages(problem, relaxed.flows, urgency, deadline)
            if not isinstance(found, int):
                return self._whole(found, deadline)
            if urgency[found]:
                break
            urgency[found] = attempt
        return None

    def _fix_stages(
        self, problem: Problem, flows: Floats, urgency: Floats, deadline: float
    ) -> Floats | int:
        """Fix fractional stages until none is left. Returns the flows, or else the stage at which nothing would do."""
        stages, is_fixed = (
            slice(self._network.stages),
            np.zeros(self._network.stages, dtype=np.bool_),
        )
        # A hull holds every rule of a stage but one: a whole point in it may still mix families.
        mixed = problem.needs.mixes_families
        while (
            unsettled := _is_fractional(flows[stages])
            | mixed(flows[stages].round().astype(int))
        ).any():
            urgent = urgency * ~is_fixed
            chosen = (
                [int(urgent.argmax())]
                if urgent.any()
                else self._far_apart(flows, np.flatnonzero(unsettled))
            )
            options = [_nearest(problem, stage, flows[stage]) for stage in chosen]
            found = None
            while (
                len(chosen) > 1
                and (
                    found := self._try(
                        chosen, [first for first, *_ in options], deadline
                    )
                )
                is None
            ):
                for stage in chosen:
                    self._keep_stage_in(stage, problem.hulls[stage])
                del chosen[len(chosen) // 2 :], options[len(options) // 2 :]
            for option in options[0] if found is None else ():
                if (found := self._try(chosen, [option], deadline)) is not None:
                    break
            if found is None:
                return chosen[0]
            flows, is_fixed[chosen] = found, True
        return flows

    def _far_apart(self, flows: Floats, stages: Ints) -> list[int]:
        """Several stages at once, so that a large network takes fewer steps.

        Long trains come first: as in the paper, the peak is where the fleet is decided.
        """
        lengths = flows @ np.array(self._carriages)
        groups = np.array_split(stages, max(1, len(stages) // _STAGES_APART))
        return sorted(
            (int(group[lengths[group].argmax()]) for group in groups),
            key=lambda stage: -lengths[stage],
        )

    def _try(
        self, stages: Iterable[int], options: Iterable[Sequence[int]], deadline: float
    ) -> Floats | None:
        for stage, option in zip(stages, options, strict=True):
            self._keep_stage_in(stage, Hull(tuple(option), tuple(option), {}))
        response = solve_lp(self._lp, self._effort, deadline)
        return None if response is None else self._flows(response)

    def _whole(self, flows: Floats | None, deadline: float) -> Ints | None:
        network = self._network
        if flows is not None and _is_fractional(flows[: network.moves]).any():
            # With the stages fixed, the empty trips are a plain flow for each type.
            flows = self._try(
                range(network.stages),
                flows[: network.stages].round().astype(int).tolist(),
                deadline,
            )
        if flows is None or _is_fractional(flows[: network.moves]).any():
            return None
        return flows[: network.moves].round().astype(np.int64)

    def _load(self, problem: Problem, caps: Sequence[Cap]) -> None:
        for stage, hull in enumerate(problem.hulls):
            self._keep_stage_in(stage, hull)
        for row, storage, calling in self._storage:
            row.SetUb(problem.room(storage, calling))
        self._cap_outcome(caps)

    def _flows(self, response: linear_solver_pb2.MPSolutionResponse) -> Floats:
        types = len(self._carriages)
        return np.array(response.variable_value[: len(self._flow) * types]).reshape(
            -1, types
        )


def _nearest(problem: Problem, stage: int, units: Floats) -> list[list[int]]:
    options = problem.compositions[problem.allowed[stage]]
    return options[
        abs(options - units).sum(axis=1).argsort(kind="stable")[:_OPTIONS_TRIED]
    ].tolist()


def _is_fractional(units: Floats) -> NDArray[np.bool_]:
    return abs(units - units.round()).max(axis=1) > _WHOLE
