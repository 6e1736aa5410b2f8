"""Simulated annealing whose moves retime whole trains.

One move gives a tree of tightly linked events, usually a line in one direction, its best times for each time of its
root, by dynamic programming, and draws the root's time. The other shifts several such trees as one.
"""

from collections.abc import Iterable
from time import monotonic
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..model.network import Ints, Network
from .cost_tables import Floats, cost_kernel, shifts_in

_HOTTEST, _COLDEST = 0.5, 0.03  # As shares of the usual spread of a tree's costs.
_SWEEPS_PER_SPLIT = 20
_MOST_TREES_AT_ONCE = 8


class _Limb(NamedTuple):
    child: int
    parent: int
    reach: Ints  # For each allowed difference and each time of the parent, the child's time.
    costs: Floats


class _Tree(NamedTuple):
    nodes: Ints  # The root first. Limbs and starts count in this order.
    limbs: list[_Limb]  # Leaves first.
    outer: Ints  # The links from other trees, node by node.
    starts: Ints


def anneal(
    network: Network, times: Ints, progress: Iterable[float], seed: int, deadline: float
) -> Ints:
    """Times that are no worse. There is a sweep for each step of `progress`, from 0 (hot) to 1 (cold)."""
    size = shifts_in(network.period)
    try:
        kernel = cost_kernel(network, times, deadline)
    except TimeoutError:
        return times
    steps = (
        _Annealer(kernel.links, size, seed).run(progress, deadline)
        if kernel.links
        else []
    )
    shifts = np.array(kernel.all_times(dict(zip(kernel.links, steps, strict=True))))
    return min(
        times,
        (times + shifts * (network.period // size)) % network.period,
        key=network.cost,
    )


class _Annealer:
    """Each link is held in both directions. Its table gives the cost of each time of its head less its tail's."""

    def __init__(
        self, links: dict[int, dict[int, Floats]], size: int, seed: int
    ) -> None:
        index = {node: place for place, node in enumerate(links)}
        ends = np.array([(index[a], index[b]) for a in links for b in links[a]])
        self._tails, self._heads = ends[:, 0].copy(), ends[:, 1].copy()
        self._real = len(ends)
        # A last table of zeros stands in for the outer links of a node that has none.
        tables = np.array(
            [
                *(table - table.min() for a in links for table in links[a].values()),
                np.zeros(size),
            ]
        )
        self._tables = tables
        self._from = sliding_window_view(np.hstack([tables, tables]), size, axis=1)
        allowed = tables[:-1] < np.inf
        self._room = allowed.mean(axis=1)
        self._usual = np.where(allowed, tables[:-1], 0).sum(axis=1) / allowed.sum(
            axis=1
        )
        self._size, self._random = size, np.random.default_rng(seed)
        self._times = np.zeros(len(links), dtype=np.int64)
        self._tree_of = np.zeros(len(links), dtype=np.int64)
        self._origins = np.append(self._tails, 0)

    def run(self, progress: Iterable[float], deadline: float) -> list[int]:
        best, least = self._times.copy(), self._current().sum()
        trees, spread = [], None
        for sweep, share in enumerate(progress):
            if sweep % _SWEEPS_PER_SPLIT == 0:
                trees = self._split()
            if spread is None:
                spread = float(
                    np.mean(
                        [
                            self._retime(tree, 0)
                            for tree in trees
                            if monotonic() < deadline
                        ]
                        or [0]
                    )
                )
            heat = (
                spread * _HOTTEST * (_COLDEST / _HOTTEST) ** share if share < 1 else 0
            )
            for count, tree in enumerate(trees):
                if monotonic() > deadline:
                    break
                self._retime(tree, heat)
                if (count + sweep) % _MOST_TREES_AT_ONCE == 0:
                    self._shift_together(count, heat)
            if (cost := self._current().sum()) < least:
                best, least = self._times.copy(), cost
            if monotonic() > deadline:
                break
        return best.tolist()

    def _current(self) -> Floats:
        return self._tables[
            np.arange(self._real), self._times[self._heads] - self._times[self._tails]
        ]

    def _draw(self, costs: Floats, heat: float) -> int:
        return int((costs - heat * self._random.gumbel(size=self._size)).argmin())

    def _retime(self, tree: _Tree, heat: float) -> float:
        """Returns how much the cost varies with the root's time."""
        outer = self._from[
            tree.outer, -self._times[self._origins[tree.outer]] % self._size
        ]
        costs = np.add.reduceat(outer, tree.starts)
        options = []
        for child, parent, reach, own in tree.limbs:
            options.append(option := costs[child][reach] + own)
            costs[parent] += option.min(axis=0)
        times = [self._draw(costs[0], heat)] * len(tree.nodes)
        for (child, parent, reach, _), option in zip(
            reversed(tree.limbs), reversed(options), strict=True
        ):
            times[child] = reach[option[:, times[parent]].argmin(), times[parent]]
        self._times[tree.nodes] = times
        return 0 if heat else float(costs[0][costs[0] < np.inf].std())

    def _shift_together(self, tree: int, heat: float) -> None:
        """Add the tree that holds the group most firmly, and shift them all; and so on."""
        inside = self._tree_of == tree
        cut = np.flatnonzero(inside[self._heads] & ~inside[self._tails])
        for _ in range(_MOST_TREES_AT_ONCE):
            if not len(cut):
                return
            now = self._tables[
                cut, self._times[self._heads[cut]] - self._times[self._tails[cut]]
            ]
            hold = (self._usual[cut] - now) * self._random.random(len(cut))
            firmest = cut[np.lexsort((-hold, np.minimum(self._room[cut], 0.5)))[0]]
            inside |= self._tree_of == self._tree_of[self._tails[firmest]]
            cut = np.flatnonzero(inside[self._heads] & ~inside[self._tails])
            differences = (
                self._times[self._heads[cut]] - self._times[self._tails[cut]]
            ) % self._size
            shift = self._draw(self._from[cut, differences].sum(axis=0), heat)
            self._times[inside] = (self._times[inside] + shift) % self._size

    def _split(self) -> list[_Tree]:
        """Join nodes along narrow links, as long as no second link lies between the two trees."""
        count = len(self._times)
        members = {node: [node] for node in range(count)}
        between: dict[int, dict[int, int]] = {node: {} for node in range(count)}
        tails, heads, tree_of = (
            self._tails.tolist(),
            self._heads.tolist(),
            list(range(count)),
        )
        for tail, head in zip(tails, heads, strict=True):
            between[tail][head] = 1
        narrow = np.flatnonzero((self._room <= 0.75) & (self._tails < self._heads))
        for link in narrow[
            np.argsort(self._room[narrow] * self._random.random(len(narrow)))
        ].tolist():
            small, large = sorted(
                (tree_of[tails[link]], tree_of[heads[link]]),
                key=lambda tree: len(members[tree]),
            )
            if between[small].get(large) == 1:
                del between[small][large], between[large][small]
                for other in between.pop(small):
                    links = between[other].pop(small) + between[large].get(other, 0)
                    between[large][other] = between[other][large] = links
                for node in members[small]:
                    tree_of[node] = large
                members[large] += members.pop(small)
        inner: list[list[int]] = [[] for _ in range(count)]
        outer: list[list[int]] = [[] for _ in range(count)]
        for link, (tail, head) in enumerate(zip(tails, heads, strict=True)):
            (inner[tail] if tree_of[tail] == tree_of[head] else outer[head]).append(
                link
            )
        trees = [
            self._grow(nodes[self._random.integers(len(nodes))], inner, outer)
            for nodes in members.values()
        ]
        for number, tree in enumerate(trees):
            self._tree_of[tree.nodes] = number
        return trees

    def _grow(self, root: int, inner: list[list[int]], outer: list[list[int]]) -> _Tree:
        nodes, seen, limbs = [root], {root}, []
        for parent, node in enumerate(nodes):
            for link in inner[node]:
                if (child := int(self._heads[link])) not in seen:
                    allowed = np.flatnonzero(self._tables[link] < np.inf)
                    reach = (allowed[:, None] + np.arange(self._size)) % self._size
                    limbs.append(
                        _Limb(
                            len(nodes), parent, reach, self._tables[link, allowed, None]
                        )
                    )
                    nodes.append(child)
                    seen.add(child)
        links = [outer[node] or [self._real] for node in nodes]
        starts = np.cumsum([0, *map(len, links[:-1])])
        return _Tree(np.array(nodes), limbs[::-1], np.concatenate(links), starts)
