"""A scenario as edges between one source and one sink."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from ..shared.graph import Flags, Integers, adjacency, totals
from .network import Network
from .parameters import Scenario


class Setting(NamedTuple):
    """Equal for scenarios that, with nothing closed, differ only in scale."""

    origins: tuple[int, ...]
    terminals: tuple[int, ...]
    directed: bool
    # Empty returns halve the unit in which all is counted, so the rates that they leave alone count double.
    rate_factor: int


def setting_of(network: Network, scenario: Scenario) -> Setting:
    origins, terminals = (
        network.ends("origins", scenario.origins),
        network.ends("terminals", scenario.terminals),
    )
    doubled = (
        scenario.empty_returns and np.isin(network.junctions, origins + terminals).any()
    )
    return Setting(
        origins, terminals, network.is_directed(scenario.directed), 2 if doubled else 1
    )


@dataclass(frozen=True, eq=False)
class Problem:
    """An edge carries up to `forward` from its tail to its head, or up to `back` the other way.

    A junction with a limit is two nodes, its place and its exit, so a two-way link that ends there is two edges.
    The edges are: the links, the second edges of `twinned` links, and one for each place in `gated`.
    """

    network: Network
    tails: Integers
    heads: Integers
    forward: Integers
    two_way: Flags
    source: int
    sink: int
    twinned: Integers
    split: Integers
    origins: Integers  # Those that are not the source itself.
    terminals: Integers
    is_open: Flags

    @property
    def size(self) -> int:
        return len(self.network.graph.names) + len(self.split) + 2

    @property
    def back(self) -> Integers:
        return self.forward * self.two_way

    @property
    def gated(self) -> Integers:
        return np.concatenate([self.split, self.origins, self.terminals])

    def node_names(self) -> list[str]:
        names = self.network.graph.names
        return [
            *names,
            *(f"{name} (exit)" for name in names.gather(self.split)),
            "(origins)",
            "(terminals)",
        ]

    def with_only(self, is_open: Flags) -> Self:
        kept = np.concatenate(
            [is_open, is_open[self.twinned], np.ones(len(self.gated), dtype=bool)]
        )
        return replace(self, forward=self.forward * kept, is_open=is_open)

    def on_links(self, flows: Integers) -> Integers:
        """The net flow of each link, from the flows of the edges."""
        net = flows[: len(self.is_open)].copy()
        net[self.twinned] -= flows[len(net) : len(net) + len(self.twinned)]
        return net

    def bottleneck(self, net: Integers) -> tuple[Flags, Flags]:
        """The links and junctions that bound what the origins can still reach. Every maximum flow gives the same."""
        network, flows = self.network, self._on_edges(net)
        ahead, behind = flows < self.forward, flows > -self.back
        first_gate = len(flows) - len(self.gated)
        ahead[first_gate:] |= ~np.isin(self.gated, network.junctions)
        tails = np.concatenate([self.tails[ahead], self.heads[behind]])
        heads = np.concatenate([self.heads[ahead], self.tails[behind]])
        reached = np.zeros(self.size, dtype=bool)
        reached[
            breadth_first_order(
                adjacency(tails, heads, self.size),
                self.source,
                return_predecessors=False,
            )
        ] = True
        crosses = reached[self.tails] & ~reached[self.heads]
        links = (
            crosses[: len(net)]
            | (reached[self.heads] & ~reached[self.tails] & self.two_way)[: len(net)]
        )
        links[self.twinned] |= crosses[len(net) : first_gate]
        links &= self.is_open & (network.graph.tails != network.graph.heads)
        return links, np.isin(network.junctions, self.gated[crosses[first_gate:]])

    def _on_edges(self, net: Integers) -> Integers:
        graph, count = self.network.graph, len(self.network.graph.names)
        along, against = net.clip(0), (-net).clip(0)
        arriving = totals(graph.heads, along, count) + totals(
            graph.tails, against, count
        )
        leaving = totals(graph.tails, along, count) + totals(
            graph.heads, against, count
        )
        first = net.copy()
        first[self.twinned] = along[self.twinned]
        gates = (
            arriving[self.split],
            (leaving - arriving)[self.origins],
            (arriving - leaving)[self.terminals],
        )
        return np.concatenate([first, against[self.twinned], *gates])


def formulate(network: Network, setting: Setting) -> Problem:
    """With every link open."""
    graph, count = network.graph, len(network.graph.names)
    capacities = network.capacities * (graph.tails != graph.heads)
    split = np.setdiff1d(network.junctions, setting.origins + setting.terminals)
    exits = np.arange(count)
    exits[split] = count + np.arange(len(split))
    is_twinned = ((exits[graph.tails] >= count) | (exits[graph.heads] >= count)) & (
        not setting.directed
    )
    twinned = np.flatnonzero(is_twinned)

    # An end with no rate of its own can handle all that its links can.
    limits = totals(graph.tails, capacities, count) + totals(
        graph.heads, capacities, count
    )
    limits[network.junctions] = network.limits * setting.rate_factor
    limits[split] //= setting.rate_factor
    source, origins = _one_end(setting.origins, network, count + len(split))
    sink, terminals = _one_end(setting.terminals, network, count + len(split) + 1)

    tails = [
        exits[graph.tails],
        exits[graph.heads[twinned]],
        split,
        np.full_like(origins, source),
        terminals,
    ]
    heads = [
        graph.heads,
        graph.tails[twinned],
        exits[split],
        origins,
        np.full_like(terminals, sink),
    ]
    forward = np.concatenate(
        [
            capacities,
            capacities[twinned],
            limits[split],
            limits[origins],
            limits[terminals],
        ]
    )
    two_way = np.zeros(len(forward), dtype=bool)
    two_way[: len(capacities)] = ~is_twinned & (not setting.directed)
    edges = np.concatenate(tails), np.concatenate(heads), forward, two_way
    return Problem(
        network,
        *edges,
        source,
        sink,
        twinned,
        split,
        origins,
        terminals,
        graph.open_links(()),
    )


def _one_end(
    places: tuple[int, ...], network: Network, spare: int
) -> tuple[int, Integers]:
    """The source or the sink, and the places that are joined to it."""
    if len(places) == 1 and places[0] not in network.junctions:
        return places[0], np.empty(0, dtype=np.int64)
    return spare, np.array(places)
