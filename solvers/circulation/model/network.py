"""The time-space network through which units flow (Schrijver, section 2)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from ...contract.values import in_whole_numbers
from ...engines.arrays import Ints
from ...shared.clock import format_time
from ..inputs.stage import Stage
from ..inputs.stations import Station
from ..inputs.timetable import Timetable
from .cycle import Cycle, cycle_of
from .empty_trips import MOST_TRIPS, Trip, empty_trips
from .setting import Setting
from .turning import free_at


class Move(NamedTuple):
    """A stage or an empty trip: when units leave, and when they can leave again."""

    origin: str
    leaves: int
    destination: str
    free: int


@dataclass(frozen=True, eq=False)
class Yard:
    """A station's part of the network.

    Its i-th arc leaves its i-th node. With open ends, one more arc enters the first
    node. Either way, the last arc holds the units that stand there as the cycle opens.
    """

    rules: Station
    nodes: range
    arcs: range
    times: Sequence[int]  # When each node begins.


@dataclass(frozen=True, eq=False)
class Network:
    """The first arcs are the moves: the stages in their order, then the empty trips.

    On the other arcs, units stand still. `laps` says how often an arc passes the
    opening of the cycle, so the fleet is laps · flow.
    """

    cycle: Cycle
    stages: Sequence[Stage]
    trips: Sequence[Trip]
    moves: Sequence[Move]
    yards: Mapping[str, Yard]
    nodes: int
    tails: Ints
    heads: Ints
    laps: Ints
    distances: Ints  # By move, in whole steps of `km_step`.
    km_step: Fraction

    @cached_property
    def stage_names(self) -> list[str]:
        """As in "2131 Amsterdam 07:55"."""
        return [f"{s.train} {s.origin} {format_time(s.departure)}" for s in self.stages]

    @cached_property
    def arc_names(self) -> list[str]:
        """What each arc stands for."""
        names = list(self.stage_names)
        for trip in self.trips:
            leaves = format_time(trip.leaves)
            names.append(f"empty {trip.origin} {leaves} {trip.destination}")
        for station, yard in self.yards.items():
            names += [f"at {station} after {format_time(time)}" for time in yard.times]
            if not self.cycle.repeats:
                names.append(f"at {station} at the start")
        return names

    def node_names(self) -> Iterator[str]:
        """What each node stands for."""
        for station, yard in self.yards.items():
            yield from (f"{station} {format_time(time)}" for time in yard.times)
        if not self.cycle.repeats:
            yield "open ends"


class _Event(NamedTuple):
    """Arrivals sort first, so a unit that arrives at 08:00 can leave at 08:00."""

    time: int
    departs: bool
    move: int


def build_network(timetable: Timetable, setting: Setting) -> Network:
    """The network of a timetable in one setting."""
    cycle, stages = cycle_of(timetable, setting.periodic), timetable.stages
    moves = []
    for stage in stages:
        free = free_at(timetable, stage, setting.turn_minutes)
        moves.append(Move(stage.origin, stage.departure, stage.destination, free))
    trips = _trips(timetable, moves, setting.trip_delay, cycle)
    for trip in trips:
        arrives = trip.leaves + trip.route.seconds
        moves.append(Move(trip.origin, trip.leaves, trip.destination, arrives))

    tails, heads = [0] * len(moves), [0] * len(moves)
    laps = [cycle.lap(move.free) - cycle.lap(move.leaves) for move in moves]
    node_times, nodes = {}, 0
    for station, events in sorted(_events(moves, cycle).items()):
        groups = _group_into_nodes(events, timetable.station(station))
        for node, group in enumerate(groups, start=nodes):
            for event in group:
                ends = tails if event.departs else heads
                ends[event.move] = node
        node_times[station] = nodes, [group[0].time for group in groups]
        nodes += len(groups)

    arcs, yards = list(zip(tails, heads, laps, strict=True)), {}
    for station, (first_node, times) in node_times.items():
        own_nodes = range(first_node, first_node + len(times))
        standing = _standing_arcs(own_nodes, None if cycle.repeats else nodes)
        own_arcs = range(len(arcs), len(arcs) + len(standing))
        yards[station] = Yard(timetable.station(station), own_nodes, own_arcs, times)
        arcs += standing

    kms = [stage.km for stage in stages] + [trip.route.km for trip in trips]
    distances, km_step = in_whole_numbers(kms)
    columns = np.array(arcs, dtype=np.int64).T
    return Network(
        cycle=cycle,
        stages=stages,
        trips=trips,
        moves=moves,
        yards=yards,
        nodes=nodes if cycle.repeats else nodes + 1,
        tails=columns[0],
        heads=columns[1],
        laps=columns[2],
        distances=np.array(distances),
        km_step=km_step,
    )


def _trips(
    timetable: Timetable, moves: Sequence[Move], delay: int, cycle: Cycle
) -> list[Trip]:
    free_times = [
        {move.free, max(move.free, stage.arrival + delay)}
        for stage, move in zip(timetable.stages, moves, strict=True)
    ]
    trips = list(islice(empty_trips(timetable, free_times, cycle), MOST_TRIPS + 1))
    if len(trips) > MOST_TRIPS:
        raise OverflowError(
            f"the empty runs allow more than {MOST_TRIPS:,} trips. "
            "List fewer, or split the study."
        )
    return trips


def _events(moves: Sequence[Move], cycle: Cycle) -> dict[str, list[_Event]]:
    events = defaultdict(list)
    for index, move in enumerate(moves):
        leaves, free = cycle.in_first_lap(move.leaves), cycle.in_first_lap(move.free)
        events[move.origin].append(_Event(leaves, True, index))
        events[move.destination].append(_Event(free, False, index))
    return events


def _group_into_nodes(events: list[_Event], station: Station) -> list[list[_Event]]:
    """A run of arrivals and the departures that follow it are one node.

    Any of these units can take any of these trains. Where storage is limited each
    moment is a node, so that every wait has an arc.
    """
    events.sort()
    groups = [events[:1]]
    for before, event in pairwise(events):
        if station.storage is None:
            is_new = before.departs and not event.departs
        else:
            is_new = before.time != event.time
        if is_new:
            groups.append([])
        groups[-1].append(event)
    return groups


def _standing_arcs(nodes: range, outside: int | None) -> list[tuple[int, int, int]]:
    """With open ends, units come from and go back to one node outside all stations."""
    arcs = [(tail, head, 0) for tail, head in pairwise(nodes)]
    if outside is None:
        return [*arcs, (nodes[-1], nodes[0], 1)]
    return [*arcs, (nodes[-1], outside, 0), (outside, nodes[0], 1)]
