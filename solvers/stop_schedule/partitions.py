"""The thesis's dynamic program for the fewest passenger stops.

Going outwards, all that matters is how many stops each train has made, and not which train: an unordered
partition. A train that has turned back leaves the partition, which is how `can_turn` is kept.
"""

from collections.abc import Iterator
from heapq import nsmallest
from itertools import accumulate
from time import monotonic
from typing import NamedTuple

from .problem import Problem, Schedule

# The stops made so far by each train that is still running, in rising order.
Partition = tuple[int, ...]
Layer = dict[Partition, int]

_BEAM = 30
_MOST_PARTITIONS = 3_000_000  # About half a GiB.


class Move(NamedTuple):
    """A station is served by a train that has made `stops_before` stops, and may be that train's last."""

    stops_before: int
    turns: bool


class FewestStops(NamedTuple):
    schedule: Schedule
    bound: int
    # For each station, the moves that some optimal schedule makes. None if a limit was reached.
    moves: list[set[Move]] | None


def fewest_stops(problem: Problem, deadline: float) -> FewestStops:
    search = _Search(problem)
    # A narrow search finds a good schedule. The full one then skips whatever is sure to cost more.
    narrow = search.forwards(None, None)
    assert narrow is not None
    if (layers := search.forwards(narrow[-1][()], deadline)) is None:
        return FewestStops(
            search.backwards(narrow)[0],
            search.least_to_come(0, (0,) * problem.trains),
            None,
        )
    schedule, moves = search.backwards(layers)
    return FewestStops(schedule, layers[-1][()], moves)


class _Search:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        stations = range(len(problem.passengers) + 1)
        self._turnbacks_from = [sum(problem.can_turn[station:]) for station in stations]
        # For the stations from each on: their passengers, but for the busiest 0, 1, 2... stations.
        self._quieter = [
            list(accumulate(sorted(problem.passengers[station:])))[::-1]
            for station in stations
        ]

    def forwards(
        self, ceiling: int | None, deadline: float | None
    ) -> list[Layer] | None:
        """The least cost of reaching each partition. With no ceiling, only the most promising are kept."""
        layers: list[Layer] = [{(0,) * self._problem.trains: 0}]
        for station, passengers in enumerate(self._problem.passengers):
            reached: Layer = {}
            room = _MOST_PARTITIONS - sum(map(len, layers))
            for partition, cost in layers[-1].items():
                if deadline is not None and (
                    len(reached) > room or monotonic() > deadline
                ):
                    return None
                for stops, _, after in self._moves(station, partition):
                    total = cost + stops * passengers
                    if total <= reached.get(after, total):
                        reached[after] = total
            outlook = {
                after: cost + self.least_to_come(station + 1, after)
                for after, cost in reached.items()
            }
            if ceiling is None:
                kept = nsmallest(_BEAM, outlook, key=outlook.__getitem__)
            else:
                kept = [after for after, least in outlook.items() if least <= ceiling]
            layers.append({after: reached[after] for after in kept})
        return layers

    def backwards(self, layers: list[Layer]) -> tuple[Schedule, list[set[Move]]]:
        """One best schedule, and the moves of them all."""
        wanted: dict[Partition, tuple[Move, ...]] = {(): ()}
        moves: list[set[Move]] = []
        for station in reversed(range(len(layers) - 1)):
            moves.insert(0, set())
            earlier: dict[Partition, tuple[Move, ...]] = {}
            passengers = self._problem.passengers[station]
            for partition, cost in layers[station].items():
                for stops, turns, after in self._moves(station, partition):
                    if (
                        after in wanted
                        and cost + stops * passengers == layers[station + 1][after]
                    ):
                        moves[0].add(Move(stops, turns))
                        if partition not in earlier:
                            earlier[partition] = (Move(stops, turns), *wanted[after])
            wanted = earlier
        [path] = wanted.values()
        return _schedule_of(path, self._problem.trains), moves

    def least_to_come(self, station: int, partition: Partition) -> int:
        """A bound: as if the busiest stations could have the earliest stops, wherever they lie."""
        quieter = self._quieter[station]
        if not quieter:
            return 0
        least = quieter[0] * partition[0]
        level, available, served = partition[0], 0, 0
        while True:
            while available < len(partition) and partition[available] <= level:
                available += 1
            served += available
            if served >= len(quieter):
                return least
            least, level = least + quieter[served], level + 1

    def _moves(
        self, station: int, partition: Partition
    ) -> Iterator[tuple[int, bool, Partition]]:
        # Each running train needs a turn-back of its own, and one must run to the end.
        running, ahead = len(partition), self._turnbacks_from[station + 1]
        may_go_on = running <= ahead
        may_turn = self._problem.can_turn[station] and (running > 1 or not ahead)
        for index, stops in enumerate(partition):
            if index + 1 == running or partition[index + 1] != stops:
                if may_go_on:
                    yield (
                        stops,
                        False,
                        (*partition[:index], stops + 1, *partition[index + 1 :]),
                    )
                if may_turn:
                    yield stops, True, partition[:index] + partition[index + 1 :]


def _schedule_of(path: tuple[Move, ...], trains: int) -> Schedule:
    running: list[list[int]] = [[] for _ in range(trains)]
    turned = []
    for station, move in enumerate(path):
        index = [len(train) for train in running].index(move.stops_before)
        running[index].append(station)
        if move.turns:
            turned.append(tuple(running.pop(index)))
    return tuple(turned)
