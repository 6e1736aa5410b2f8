"""Prove that a plan's flow fits the network and equals its cut. No solver, and no code of the formulation."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ..contract.errors import BrokenPlanError
from ..contract.model import Figures, Metric
from ..contract.values import plain_number
from ..shared.amounts import exact_sum, written
from ..shared.graph import Flags, Integers, adjacency, totals
from ..shared.recent import Recent
from .network import Network
from .parameters import Scenario
from .plan import Plan

METRICS = (
    Metric(
        "flow",
        "number",
        "The most loaded trains from the origins to the terminals.",
        headline=True,
        higher_is_better=True,
    ),
    Metric("lost_flow", "number", "How much less that is than with no link closed."),
)


class Checker:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._open_flows: Recent[tuple[Scenario, Plan], Fraction] = Recent(16)

    def __call__(self, scenario: Scenario, plan: Plan) -> Figures:
        flow = unhindered = _Proof(self._network, scenario, plan).flow()
        if scenario.closed:
            key = scenario.model_copy(update={"closed": ()}), plan.when_open or plan
            unhindered = self._open_flows.fetch(
                key, lambda: _Proof(self._network, *key).flow()
            )
        return Figures(
            plain_number(flow),
            {"flow": plain_number(flow), "lost_flow": plain_number(unhindered - flow)},
        )


class _Proof:
    def __init__(self, network: Network, scenario: Scenario, plan: Plan) -> None:
        self._network, self._graph, self._plan = network, network.graph, plan
        self._directed = network.is_directed(scenario.directed)
        self._is_open = self._graph.open_links(
            self._graph.closed_links(scenario.closed, self._directed)
        )
        self._is_origin = self._marked(network.ends("origins", scenario.origins))
        self._is_terminal = self._marked(network.ends("terminals", scenario.terminals))
        self._is_end = self._is_origin | self._is_terminal
        ways = 2 if scenario.empty_returns else 1
        self._unit = network.step * Fraction(scenario.capacity_factor) / ways
        self._limits = network.limits * np.where(
            self._is_end[network.junctions], ways, 1
        )

    def flow(self) -> Fraction:
        graph, plan, count = self._graph, self._plan, len(self._graph.names)
        if plan.unit != self._unit or len(plan.flows) != len(graph.tails):
            raise BrokenPlanError(["it was made for other capacities"])
        if faults := list(self._link_faults()):
            raise BrokenPlanError(faults)
        loaded = totals(graph.tails, plan.flows, count) - totals(
            graph.heads, plan.flows, count
        )
        flow = exact_sum(loaded[self._is_origin])
        if faults := [*self._place_faults(loaded), *self._cut_faults(flow)]:
            raise BrokenPlanError(faults)
        return flow * self._unit

    def _marked(self, places: tuple[int, ...] | Integers) -> Flags:
        marks = np.zeros(len(self._graph.names), dtype=bool)
        marks[np.asarray(places)] = True
        return marks

    def _link_faults(self) -> Iterator[str]:
        flows, capacities = self._plan.flows, self._network.capacities
        for wrong, fault in (
            ((flows != 0) & ~self._is_open, "is closed, and carries trains"),
            (
                (flows > capacities) | (flows < -capacities),
                "carries more than its capacity",
            ),
            ((flows < 0) & self._directed, "carries trains against its direction"),
        ):
            yield from (
                f"{self._graph.title(link)} {fault}"
                for link in np.flatnonzero(wrong).tolist()
            )

    def _place_faults(self, loaded: Integers) -> Iterator[str]:
        graph, flows, junctions = self._graph, self._plan.flows, self._network.junctions
        arriving = totals(
            np.where(flows > 0, graph.heads, graph.tails), abs(flows), len(loaded)
        )
        handled = np.where(self._is_end, abs(loaded), arriving)
        for wrong, fault in (
            ((loaded > 0) & ~self._is_origin, "more trains leave {} than arrive"),
            ((loaded < 0) & ~self._is_terminal, "more trains arrive at {} than leave"),
            (
                self._marked(junctions[handled[junctions] > self._limits]),
                "{} handles more than its capacity",
            ),
        ):
            yield from (
                fault.format(graph.names[place])
                for place in np.flatnonzero(wrong).tolist()
            )

    def _cut_faults(self, flow: int) -> Iterator[str]:
        """No flow exceeds a cut, so a flow that equals one is the greatest."""
        from scipy.sparse.csgraph import (
            breadth_first_order,  # Slow to import, and reading a study does not need it.
        )

        graph, plan, start = self._graph, self._plan, len(self._graph.names)
        cut = exact_sum(self._network.capacities[plan.cut_links & self._is_open])
        if (cut := cut + exact_sum(self._limits[plan.cut_junctions])) != flow:
            yield f"the flow is {written(flow * self._unit)}, and the cut {written(cut * self._unit)}"
        is_cut = self._marked(self._network.junctions[plan.cut_junctions])
        # An origin that may not load, or a terminal that may not unload, still lets trains through.
        blocks = is_cut & ~self._is_end
        usable = (
            self._is_open
            & ~plan.cut_links
            & ~blocks[graph.tails]
            & ~blocks[graph.heads]
        )
        loading = np.flatnonzero(self._is_origin & ~is_cut)
        tails = np.concatenate([graph.tails[usable], np.full_like(loading, start)])
        arcs = adjacency(
            tails, np.concatenate([graph.heads[usable], loading]), start + 1
        )
        reached = breadth_first_order(
            arcs, start, directed=self._directed, return_predecessors=False
        )[1:]
        for place in reached[(self._is_terminal & ~is_cut)[reached]].tolist():
            yield f"trains can reach {graph.names[place]} without crossing the cut"
