"""The integer program, for what the linear one leaves open. CP-SAT reasons in whole numbers."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from ...contract.model import Effort, Status
from ...engines.cpsat import minimise_exactly
from .compositions import Ints, Mask
from .network import Network, Yard
from .problem import Cap, Problem, Weights
from .yards import whole_moves


class Found(NamedTuple):
    status: Status
    units: Ints | None
    bound: int


class Formulation:
    def __init__(self, network: Network, problem: Problem, offered: Mask) -> None:
        self.network, self.problem, self._offered = network, problem, offered
        self.model = cp_model.CpModel()
        self.flow: list[list[cp_model.IntVar]] = []
        self.options = cache(self._choose_composition)

    def keep_each_stage_in_its_hull(self) -> None:
        for hull in self.problem.hulls:
            units = [
                self.model.new_int_var(*span, "")
                for span in zip(hull.lower, hull.upper, strict=True)
            ]
            for direction, least in hull.facets.items():
                self.model.add(
                    cp_model.LinearExpr.weighted_sum(units, direction) >= least
                )
            self.flow.append(units)

    def let_units_stand_and_run_empty(self) -> None:
        for _ in range(self.network.stages, len(self.network.tails)):
            most = self.problem.most_units
            self.flow.append(
                [self.model.new_int_var(0, most, "") for _ in range(self.problem.types)]
            )

    def conserve_units_at_stations(self) -> None:
        entering: list[list[int]] = [[] for _ in range(self.network.nodes)]
        leaving: list[list[int]] = [[] for _ in range(self.network.nodes)]
        for arc, (tail, head) in enumerate(
            zip(self.network.tails, self.network.heads, strict=True)
        ):
            leaving[tail].append(arc)
            entering[head].append(arc)
        for arcs_in, arcs_out in zip(entering, leaving, strict=True):
            for t in range(self.problem.types):
                self.model.add(
                    sum(self.flow[a][t] for a in arcs_in)
                    == sum(self.flow[a][t] for a in arcs_out)
                )

    def couple_only_one_family(self) -> None:
        if len(self.problem.needs.families) > 1:
            self.choose_each_stages_composition()

    def choose_each_stages_composition(self) -> None:
        for stage in range(self.network.stages):
            self.options(stage)

    def limit_storage(self) -> None:
        for arc, storage, calling in self.network.storage:
            parked = self.flow[arc]
            if calling:
                parked = [self.model.new_int_var(0, storage, "") for _ in parked]
                for t, units in enumerate(parked):
                    self.model.add(
                        units
                        >= self.flow[arc][t]
                        - sum(self._staying_units(stage, t) for stage in calling)
                    )
            self.model.add(
                cp_model.LinearExpr.weighted_sum(parked, self.problem.needs.carriages)
                <= storage
            )

    def _staying_units(self, stage: int, t: int) -> cp_model.IntVar:
        staying = self.model.new_int_var(0, self.problem.hulls[stage].upper[t], "")
        for flows in self.flow[stage : stage + 2]:
            self.model.add(staying <= flows[t])
        return staying

    def keep_trains_whole_without_coupling(self) -> None:
        for yard in self.network.stations.values():
            if not yard.coupling:
                for stage in yard.calls:
                    for arriving, leaving in zip(
                        self.flow[stage], self.flow[stage + 1], strict=True
                    ):
                        self.model.add(arriving == leaving)
                calling = [
                    self.flow[stage] for stage in yard.calling.get(yard.arcs[-1], ())
                ]
                self.conserve_compositions(
                    yard, *whole_moves(self.network, yard), calling
                )

    def conserve_compositions(
        self,
        yard: Yard,
        arriving: list[int],
        leaving: list[int],
        calling: Sequence[Sequence[cp_model.LinearExprT]],
    ) -> None:
        """`calling` are the units that stay in their trains here as the day starts."""
        network, gained = self.network, defaultdict(lambda: defaultdict(list))
        for moves, ends, sign in zip(
            (arriving, leaving), (network.heads, network.tails), (1, -1), strict=True
        ):
            for move in moves:
                for row, chosen in self.options(move).items():
                    gained[row][int(ends[move])].append(sign * chosen)
        at_start = [[units[t] for units in calling] for t in range(self.problem.types)]
        for row, changes in gained.items():
            first = standing = self.model.new_int_var(0, network.moves, "")
            for node in sorted(changes):
                before, standing = (
                    standing,
                    self.model.new_int_var(0, network.moves, ""),
                )
                self.model.add(standing == before + sum(changes[node]))
            if network.periodic:
                self.model.add(standing == first)
            for parts, count in zip(
                at_start, self.problem.compositions[row].tolist(), strict=True
            ):
                parts.append(count * first)
        for units, parts in zip(self.flow[yard.arcs[-1]], at_start, strict=True):
            self.model.add(units == sum(parts))

    def _choose_composition(self, move: int) -> dict[int, cp_model.IntVar]:
        """A choice for each catalogue row. An empty trip has its stage's composition, or does not run."""
        if move < self.network.stages:
            options = {
                row: self.model.new_bool_var("")
                for row in np.flatnonzero(self._offered[move]).tolist()
            }
            self.model.add_exactly_one(options.values())
        else:
            followed = self.options(
                self.network.trips[move - self.network.stages].stage
            )
            options = {row: self.model.new_bool_var("") for row in followed}
            for row, chosen in options.items():
                self.model.add(chosen <= followed[row])
        for units, counts in zip(
            self.flow[move],
            self.problem.compositions[list(options)].T.tolist(),
            strict=True,
        ):
            self.model.add(
                units
                == cp_model.LinearExpr.weighted_sum(list(options.values()), counts)
            )
        return options

    def count_fleet(self) -> list[cp_model.IntVar]:
        nights = self.network.nights.tolist()
        most = self.problem.most_units * sum(nights)
        fleet = [self.model.new_int_var(0, most, "") for _ in range(self.problem.types)]
        for total, flows in zip(fleet, zip(*self.flow, strict=True), strict=True):
            self.model.add(total == cp_model.LinearExpr.weighted_sum(flows, nights))
        return fleet

    def distance(self) -> cp_model.LinearExpr:
        weights = (
            np.outer(self.network.distances, self.problem.needs.carriages)
            .ravel()
            .tolist()
        )
        units = [flow for flows in self.flow[: self.network.moves] for flow in flows]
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
    formulation = Formulation(network, problem, problem.allowed)
    formulation.keep_each_stage_in_its_hull()
    formulation.let_units_stand_and_run_empty()
    formulation.conserve_units_at_stations()
    formulation.couple_only_one_family()
    formulation.limit_storage()
    formulation.keep_trains_whole_without_coupling()
    outcome = [*formulation.count_fleet(), formulation.distance()]
    refuse_overflow(network, problem, [weights, *(cap.weights for cap in caps)])
    for cap in caps:
        formulation.model.add(
            cp_model.LinearExpr.weighted_sum(outcome, cap.weights) <= cap.most
        )
    objective = cp_model.LinearExpr.weighted_sum(outcome, weights)
    formulation.model.add(objective >= at_least)

    run = minimise_exactly(formulation.model, objective, effort, deadline)
    if run.status not in (Status.OPTIMAL, Status.FEASIBLE):
        return Found(run.status, None, run.bound)
    units = [
        [run.solver.value(flow) for flow in flows]
        for flows in formulation.flow[: network.moves]
    ]
    return Found(run.status, np.array(units), run.bound)


def refuse_overflow(
    network: Network, problem: Problem, rows: Sequence[Weights]
) -> None:
    fleet = problem.most_units * int(network.nights.sum())
    distance = (
        problem.most_units
        * sum(
            network.distances[network.stages :].tolist(), int(network.distances.max())
        )
        * sum(problem.needs.carriages)
    )
    if any(sum(row[:-1]) * fleet + row[-1] * distance >= 2**62 for row in rows):
        raise OverflowError(
            "the costs and distances have too many digits to compare exactly. Round them."
        )
