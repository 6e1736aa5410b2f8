"""Find the best plan, one criterion at a time."""

from dataclasses import replace
from decimal import Decimal
from time import monotonic
from typing import NamedTuple

from ...contract.model import Effort, Status
from ...engines.cpsat import minimise_exactly
from ..model.conflict_graph import Graph
from ..model.formulation import Criterion, Formulation
from ..prices import find_prices
from ..problem import Problem, Routes, members, union
from .no_presolve import minimise_directly
from .rerouting import with_fewer_pairs

_NEAR = (
    50  # The best plan is first sought within one part in so many of the LP's bound.
)


class Found(NamedTuple):
    status: Status
    bound: int = 0
    plan: Routes = 0


class Search:
    """All of its solves share one time limit."""

    def __init__(self, problem: Problem, effort: Effort, deadline: float) -> None:
        self._problem, self._effort, self._deadline = problem, effort, deadline
        self._among, self._gap = problem.everything, problem.buffer
        self._settled: dict[Criterion, int] = {}

    def minimise(
        self, criterion: Criterion, start: Routes = 0, share: Decimal = Decimal(0)
    ) -> Found:
        """Among the plans that are best on the criteria before. It may stop within `share` of its bound."""
        graph = Graph(self._problem, self._among, self._gap)
        if (routes := graph.viable(self._among)) is None:
            return Found(Status.INFEASIBLE)
        found = Found(Status.UNKNOWN)
        if criterion == "loss" and not self._settled:
            routes, found = self._near_the_bound(graph, graph.undominated(routes))
        start = start or found.plan or graph.greedy_plan(routes, self._deadline) or 0
        if criterion == "sharing_pairs":
            if not start:
                if not (first := self._solve(graph, routes, None)).plan:
                    return first
                start = first.plan
            start = with_fewer_pairs(graph, routes, start, self._deadline)
        if found.status != Status.OPTIMAL:
            whole = self._solve(graph, routes, criterion, start, share)
            found = whole._replace(bound=max(found.bound, whole.bound))
        value = (
            self._problem.loss if criterion == "loss" else self._problem.sharing_pairs
        )
        if start and found.status == Status.INFEASIBLE:
            raise RuntimeError("CP-SAT lost the solution that it was given")
        if start and (not found.plan or value(start) < value(found.plan)):
            found = Found(Status.FEASIBLE, found.bound, start)
        if found.status == Status.OPTIMAL:
            self._settled[criterion] = found.bound
            if criterion == "loss":
                routes = union(
                    1 << route
                    for route in members(routes)
                    if self._problem.losses[route] <= found.bound
                )
            self._among = routes
        return found

    def _near_the_bound(self, graph: Graph, routes: Routes) -> tuple[Routes, Found]:
        """A short search among the routes that the LP favours, and the routes that the heaviest plans can hold."""
        problem, effort, deadline = self._problem, self._effort, self._deadline
        if not any(problem.losses):
            return routes, Found(Status.UNKNOWN)
        try:
            prices = find_prices(
                problem,
                routes,
                graph.maximal_cliques(routes, deadline),
                effort,
                deadline,
            )
            near = prices.within(reach := prices.bound + prices.bound // _NEAR + 1)
            program = Formulation(
                problem, near, graph.maximal_cliques(near, deadline), deadline
            )
        except TimeoutError:
            return routes, Found(Status.UNKNOWN)
        run = minimise_directly(program.model, program.total("loss"), effort, deadline)
        if run is None or run.status != Status.OPTIMAL:
            return routes, Found(Status.UNKNOWN, prices.bound)
        status = Status.OPTIMAL if run.bound <= reach + 1 else Status.FEASIBLE
        return prices.within(run.bound), Found(
            status, min(run.bound, reach + 1), program.plan_in(run.solver)
        )

    def widen_gap(self, plan: Routes) -> tuple[Routes, bool]:
        """The plan with the widest smallest gap among those as good as this one, and whether that is proved.

        A gap can be kept if the trains fit with it as their buffer.
        """
        too_wide, leap = self._problem.unreachable_gap + 1, False
        while (gap := self._smallest_gap(plan)) + 1 < too_wide:
            # Most often one more second fails, which ends the search. Every other try is a leap, in case not.
            tried = min((gap + too_wide) // 2, 2 * gap + 60) if leap else gap + 1
            if monotonic() > self._deadline:
                return plan, False
            graph = Graph(self._problem, self._among, tried)
            routes = graph.viable(self._among)
            found = (
                Found(Status.INFEASIBLE)
                if routes is None
                else self._solve(graph, routes, None)
            )
            if found.status == Status.UNKNOWN:
                return plan, False
            if routes is not None and found.plan:
                plan, self._among = found.plan, routes
            else:
                too_wide = tried
            leap = not leap
        self._gap = gap
        return plan, True

    def fits(self, graph: Graph, routes: Routes) -> bool:
        """Whether the trains that have these routes can all run. Raises TimeoutError."""
        if monotonic() > self._deadline:
            raise TimeoutError
        if (viable := graph.viable(routes)) is None:
            return False
        if graph.greedy_plan(viable, self._deadline) is not None:
            return True
        if (status := self._solve(graph, viable, None).status) == Status.UNKNOWN:
            raise TimeoutError
        return status != Status.INFEASIBLE

    def _smallest_gap(self, plan: Routes) -> int:
        gap = self._problem.smallest_gap(plan)
        return self._problem.unreachable_gap if gap is None else gap

    def _solve(
        self,
        graph: Graph,
        routes: Routes,
        criterion: Criterion | None,
        start: Routes = 0,
        share: Decimal = Decimal(0),
    ) -> Found:
        """With no criterion, any plan will do that keeps the settled ones."""
        try:
            program = Formulation(
                self._problem,
                routes,
                graph.maximal_cliques(routes, self._deadline),
                self._deadline,
            )
            for settled, value in self._settled.items():
                program.model.add(program.total(settled) <= value)
            # A settled criterion gives the search an LP bound to steer by, and any plan meets that bound.
            steer = criterion or next(iter(self._settled), None)
            objective = program.total(steer)
            if steer in self._settled:
                program.model.add(objective >= self._settled[steer])
        except TimeoutError:
            return Found(Status.UNKNOWN)
        if start:
            program.start_from(start)
        effort = replace(
            self._effort, limits=self._effort.limits.model_copy(update={"gap": share})
        )
        job = program.model, objective, effort, self._deadline
        by_weight_alone = (
            steer == "loss"
            and "sharing_pairs" not in self._settled
            and any(self._problem.losses)
        )
        run = (by_weight_alone and minimise_directly(*job)) or minimise_exactly(*job)
        self._effort.calls = effort.calls
        has_plan = run.status in (Status.OPTIMAL, Status.FEASIBLE)
        return Found(
            run.status,
            max(run.bound, program.least(steer)),
            program.plan_in(run.solver) if has_plan else 0,
        )
