"""The paper's node packing, with its clique constraints (13), as a CP-SAT program."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from time import monotonic
from typing import Literal

from ortools.sat.python import cp_model

from ..problem import Problem, Routes, last, members, union

Criterion = Literal["loss", "sharing_pairs"]


class Formulation:
    def __init__(
        self,
        problem: Problem,
        routes: Routes,
        cliques: Sequence[Routes],
        deadline: float,
    ) -> None:
        self.model = cp_model.CpModel()
        self._problem, self._routes, self._deadline = problem, routes, deadline
        self._trains = [train & routes for train in problem.trains if train & routes]
        self._takes = {route: self.model.new_bool_var("") for route in members(routes)}
        self._takes_any: dict[Routes, cp_model.IntVar] = {}
        self._shares: dict[tuple[Routes, Routes], cp_model.IntVar] = {}
        self._certain_pairs = 0
        self._give_each_train_one_route()
        self._take_at_most_one_of_each(cliques)

    def _give_each_train_one_route(self) -> None:
        for train in self._trains:
            self.model.add_exactly_one([self._takes[route] for route in members(train)])

    def _take_at_most_one_of_each(self, cliques: Sequence[Routes]) -> None:
        for clique in cliques:
            self.model.add_at_most_one(
                list(map(self._takes.__getitem__, members(clique)))
            )

    def total(self, criterion: Criterion | None) -> cp_model.LinearExpr:
        if criterion is None:
            return cp_model.LinearExpr.constant(0)
        return self._loss if criterion == "loss" else self._sharing_pairs

    def least(self, criterion: Criterion | None) -> int:
        """A bound that holds even if CP-SAT has no time."""
        return self._certain_pairs if criterion == "sharing_pairs" else 0

    @cached_property
    def _loss(self) -> cp_model.LinearExpr:
        losses = [self._problem.losses[route] for route in self._takes]
        return cp_model.LinearExpr.weighted_sum(list(self._takes.values()), losses)

    @cached_property
    def _sharing_pairs(self) -> cp_model.LinearExpr:
        """The paper's quadratic terms, made linear with a variable for each pair of trains."""
        sharers, users = self._problem.sharers, self._problem.users
        on = {
            train: {
                section: train & used for section, used in users.items() if train & used
            }
            for train in self._trains
        }
        always = {
            train: ~union(~sharers[route] for route in members(train))
            for train in self._trains
        }
        for one, other in combinations(self._trains, 2):
            if monotonic() > self._deadline:
                raise TimeoutError
            if always[one] & other == other:
                self._certain_pairs += 1
            elif meetings := {
                (routes, on[other][name])
                for name, routes in on[one].items()
                if name in on[other]
            }:
                shares = self._shares[one, other] = self.model.new_bool_var("")
                for these, those in _widest(meetings):
                    self.model.add_bool_or(
                        [~self._one_of(these, one), ~self._one_of(those, other), shares]
                    )
        # As a variable, because CP-SAT's whole-number bound leaves out a constant.
        return cp_model.LinearExpr.sum(
            [self.model.new_constant(self._certain_pairs), *self._shares.values()]
        )

    def _one_of(self, routes: Routes, train: Routes) -> cp_model.IntVar:
        if routes not in self._takes_any:
            taken = self._takes_any[routes] = self.model.new_bool_var("")
            self.model.add_exactly_one(
                [taken, *(self._takes[route] for route in members(train & ~routes))]
            )
        return self._takes_any[routes]

    def start_from(self, plan: Routes) -> None:
        shared = {
            train: self._problem.sharers[last(train & plan)]
            for pair in self._shares
            for train in pair
        }
        for route, takes in self._takes.items():
            self.model.add_hint(takes, plan >> route & 1)
        for routes, taken in self._takes_any.items():
            self.model.add_hint(taken, bool(routes & plan))
        for (one, other), shares in self._shares.items():
            self.model.add_hint(shares, bool(shared[one] & other & plan))

    def plan_in(self, solver: cp_model.CpSolver) -> Routes:
        return union(
            1 << route for route, takes in self._takes.items() if solver.value(takes)
        )


def _widest(meetings: set[tuple[Routes, Routes]]) -> list[tuple[Routes, Routes]]:
    """Leave out a section if the routes that meet on it also meet on another."""
    kept: list[tuple[Routes, Routes]] = []
    for these, those in sorted(meetings, reverse=True):
        if not any(
            these & one == these and those & other == those for one, other in kept
        ):
            kept.append((these, those))
    return kept
