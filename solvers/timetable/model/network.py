"""Events and activities as arrays: the form in which every method here takes them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from time import monotonic

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

Ints = NDArray[np.int64]


def keep_to(deadline: float) -> None:
    if monotonic() > deadline:
        raise TimeoutError


@dataclass(frozen=True, eq=False)
class Network:
    """An arc's slack is (time of head − time of tail − lower) modulo its period, and must be at most its span."""

    nodes: int
    period: int  # A multiple of each arc's.
    tails: Ints
    heads: Ints
    lowers: Ints
    spans: Ints  # Less than the arc's period. Negative if no duration will do.
    periods: Ints
    weights: Ints

    def __len__(self) -> int:
        return len(self.tails)

    @property
    def binds(self) -> NDArray[np.bool_]:
        return self.spans < self.periods - 1

    @property
    def cycles(self) -> int:
        """How many are independent, if the network is connected."""
        return len(self) - self.nodes + 1

    def slacks(self, times: Ints) -> Ints:
        return (times[self.heads] - times[self.tails] - self.lowers) % self.periods

    def cost(self, times: Ints) -> int:
        return int(self.slacks(times) @ self.weights)

    def only(self, arcs: Ints | NDArray[np.bool_]) -> "Network":
        columns = (
            self.tails,
            self.heads,
            self.lowers,
            self.spans,
            self.periods,
            self.weights,
        )
        return Network(self.nodes, self.period, *(column[arcs] for column in columns))

    def compacted(self) -> tuple[Ints, "Network"]:
        """The nodes that have an arc, and the network on those alone."""
        nodes, ends = np.unique(
            np.concatenate([self.tails, self.heads]), return_inverse=True
        )
        return nodes, replace(
            self, nodes=len(nodes), tails=ends[: len(self)], heads=ends[len(self) :]
        )

    def in_groups(self, groups: Ints, times: Ints) -> "Network":
        """The network whose times are shifts of whole groups of nodes, away from `times`."""
        lowers = -self.slacks(times) % self.periods
        merged = replace(
            self, tails=groups[self.tails], heads=groups[self.heads], lowers=lowers
        )
        return replace(merged, nodes=int(groups.max()) + 1).only(
            merged.tails != merged.heads
        )

    def labels(self) -> Ints:
        """For each node, the number of its connected part."""
        graph = coo_array(
            (np.ones(len(self)), (self.tails, self.heads)),
            shape=(self.nodes, self.nodes),
        )
        return connected_components(graph, directed=False)[1].astype(np.int64)

    def parts(self) -> Iterator[tuple[Ints, "Network"]]:
        """Each connected part's nodes and network, the smallest first."""
        labels = self.labels()[self.tails]
        order = np.argsort(labels, kind="stable")
        for arcs in sorted(
            np.split(order, np.flatnonzero(np.diff(labels[order])) + 1), key=len
        ):
            if len(arcs):
                yield self.only(arcs).compacted()
