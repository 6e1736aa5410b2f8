"""A shunting formulation with its criteria, and the reading of its solutions."""

from collections.abc import Sequence

import numpy as np
from ortools.sat.python import cp_model

from ..inputs.timetable import Timetable
from ..model.compositions import Mask
from ..model.network import Network
from ..model.problem import COUPLINGS, Candidate, Cap, Problem, Weights, value
from ..parameters import Scenario
from .formulation import formulate

# How a search values a carriage over an average stage, and a change to a train, beside a criterion's step.
_CARRIAGE, _CHANGE, _STEP = 1, 1, 200


class Program:
    def __init__(
        self,
        network: Network,
        problem: Problem,
        timetable: Timetable,
        scenario: Scenario,
        offered: Mask,
    ) -> None:
        self._network, self._problem = network, problem
        self._rules = rules = formulate(network, problem, timetable, scenario, offered)
        farthest = (
            sum(network.distances.tolist())
            * problem.most_units
            * sum(problem.needs.carriages)
        )
        self._outcome = [
            *rules.count_fleet(),
            rules.model.new_int_var(0, min(farthest, 2**61), ""),
        ]
        self._couplings = rules.model.new_int_var(0, len(rules.changes), "")
        rules.model.add(self._outcome[-1] == rules.distance())
        rules.model.add(self._couplings == cp_model.LinearExpr.sum(rules.changes))
        picks = rules.orders or map(rules.options, range(network.stages))
        self.choices = [pick.index for options in picks for pick in options.values()]

    def total(self, weights: Weights) -> cp_model.LinearExpr:
        return (
            self._couplings
            if weights == COUPLINGS
            else cp_model.LinearExpr.weighted_sum(self._outcome, weights)
        )

    def within(self, caps: Sequence[Cap]) -> cp_model.CpModel:
        model = self._rules.model.clone()
        for cap in caps:
            model.add(self.total(cap.weights) <= cap.most)
        return model

    def costs(self, weights: Weights) -> dict[int, float]:
        if weights == COUPLINGS:
            return {self._couplings.index: 1}
        return {
            part.index: weight
            for part, weight in zip(self._outcome, weights, strict=True)
        }

    def guided_costs(self, weights: Weights) -> dict[int, float]:
        """Short trains that seldom change lead the LP to whole solutions, and make better plans."""
        network, carriages = self._network, self._problem.needs.carriages
        # A little noise parts the orders that would otherwise tie.
        costs = dict(
            zip(
                self.choices,
                np.random.default_rng(0).random(len(self.choices)) / 20,
                strict=True,
            )
        )
        lengths = (
            network.distances / network.distances.mean()
            if network.distances.any()
            else np.ones(network.moves)
        )
        for flows, length in zip(self._rules.flow, lengths.tolist(), strict=False):
            costs |= {
                flow.index: _CARRIAGE * size * length
                for flow, size in zip(flows, carriages, strict=True)
            }
        costs |= {part.index: _CARRIAGE for part in self._outcome[:-1]} | {
            self._couplings.index: _CHANGE
        }
        scale = _STEP / (
            max(weights[:-1], default=1)
            or max(1, weights[-1] * network.distances.mean())
        )
        for index, weight in self.costs(weights).items():
            costs[index] = costs.get(index, 0) + weight * scale
        return costs

    def candidate(self, values: Sequence[int]) -> Candidate:
        network, rules = self._network, self._rules
        flows = np.array(
            [[values[flow.index] for flow in flows] for flows in rules.flow],
            dtype=np.int64,
        )
        units = flows[: network.moves]
        stock = flows[
            [yard.arcs[-1] for yard in network.stations.values()]
        ] + network.under_way(units)
        distance = value(
            network.distances.tolist(),
            (units @ np.array(self._problem.needs.carriages)).tolist(),
        )
        orders = tuple(
            next(order for order, pick in options.items() if values[pick.index])
            for options in rules.orders
        )
        # With free coupling, the model only bounds its count from below.
        changed = sum(
            (units[j.ins[0]] != units[j.outs[0]]).any() for j in rules.junctions
        )
        return Candidate(
            units,
            self._problem.choice_of(units[: network.stages]),
            stock,
            (*stock.sum(axis=0).tolist(), distance),
            values[self._couplings.index] if orders else int(changed),
            orders,
            {
                train: [values[kind.index] for kind in kinds].index(1)
                for train, kinds in rules.through_types.items()
            },
        )
