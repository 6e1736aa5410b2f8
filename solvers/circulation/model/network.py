"""The time-space network through which units flow (Schrijver, section 2)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import islice, pairwise

import numpy as np

from ...contract.values import in_whole_numbers
from ...shared.clock import DAY
from ..inputs.timetable import Timetable
from .compositions import Ints
from .empty_trips import MOST_TRIPS, Trip, empty_trips

_ARRIVAL, _DEPARTURE = 0, 1


@dataclass(frozen=True, eq=False)
class Yard:
    """A station's part of the network. Standing arc i leaves node i; with open ends, one more enters the first."""

    nodes: slice
    arcs: range
    storage: int | None
    coupling: bool
    # If it is restricted: the stages whose train calls here and goes on, and for each arc those that are calling.
    calls: Sequence[int]
    calling: Mapping[int, Sequence[int]]


@dataclass(frozen=True, eq=False)
class Network:
    """The first arcs are the *moves*: the stages in the timetable's order, then the empty trips. On the rest,
    units stand still.

    `nights` says how often an arc passes the start of the day, so the fleet is nights · flow.
    """

    nodes: int
    tails: Ints
    heads: Ints
    nights: Ints
    distances: Ints  # By move, in whole steps of `km_step`.
    km_step: Fraction
    stages: int
    trips: Sequence[Trip]
    stations: dict[str, Yard]
    periodic: bool

    @property
    def moves(self) -> int:
        return len(self.distances)

    @property
    def storage(self) -> list[tuple[int, int, Sequence[int]]]:
        """Each arc with a limit: its number, the carriages that may be parked, and the stages that are calling."""
        limited = (
            (yard, yard.storage)
            for yard in self.stations.values()
            if yard.storage is not None
        )
        return [
            (arc, most, yard.calling.get(arc, ()))
            for yard, most in limited
            for arc in yard.arcs
        ]

    def gained(self, units: Ints) -> Ints:
        """By node and type: the units that arrive, less those that leave."""
        gained = np.zeros((self.nodes, units.shape[1]), dtype=np.int64)
        np.add.at(gained, self.heads[: self.moves], units)
        np.subtract.at(gained, self.tails[: self.moves], units)
        return gained

    def under_way(self, units: Ints) -> Ints:
        """By station and type: the units that are on their way there when the day starts."""
        coming = np.zeros((self.nodes, units.shape[1]), dtype=np.int64)
        np.add.at(
            coming, self.heads[: self.moves], units * self.nights[: self.moves, None]
        )
        return np.array(
            [coming[yard.nodes].sum(axis=0) for yard in self.stations.values()]
        )

    def least_standing(self, units: Ints) -> Ints:
        """By station and type: the least stock with which these moves can run, if units couple freely."""
        gained = self.gained(units)
        return np.array(
            [
                -gained[yard.nodes].cumsum(axis=0).min(axis=0, initial=0)
                for yard in self.stations.values()
            ]
        )


def build_network(
    timetable: Timetable,
    turn_minutes: Decimal,
    periodic: bool,
    coupling_seconds: int = 0,
) -> Network:
    stages = timetable.stages
    free_at = [timetable.free_at(stage, turn_minutes) for stage in stages]
    or_uncoupled = [
        {free, max(free, s.arrival + coupling_seconds)}
        for s, free in zip(stages, free_at, strict=True)
    ]
    trips = list(islice(empty_trips(timetable, or_uncoupled, periodic), MOST_TRIPS + 1))
    if len(trips) > MOST_TRIPS:
        raise OverflowError(
            f"the empty runs allow more than {MOST_TRIPS:,} trips. List fewer, or split the study."
        )
    moves = [
        (s.origin, s.departure, s.destination, free)
        for s, free in zip(stages, free_at, strict=True)
    ]
    moves += [
        (trip.origin, trip.leaves, trip.destination, trip.leaves + trip.route.seconds)
        for trip in trips
    ]

    start = min(stage.departure for stage in stages)
    events: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
    nights = []
    for index, (origin, leaves, destination, free) in enumerate(moves):
        (left_on, leaves), (free_on, free) = (
            divmod(t - start, DAY) if periodic else (0, t) for t in (leaves, free)
        )
        events[origin].append((leaves, _DEPARTURE, index))
        events[destination].append((free, _ARRIVAL, index))
        nights.append(free_on - left_on)
    ends, spans = _number_nodes(timetable, events, len(moves))
    nodes = max(span.stop for span in spans.values())

    arcs = list(
        zip(ends[_DEPARTURE].tolist(), ends[_ARRIVAL].tolist(), nights, strict=True)
    )
    yards = {}
    for name, span in spans.items():
        first = len(arcs)
        arcs += [
            (tail, head, 0) for tail, head in pairwise(range(span.start, span.stop))
        ]
        if periodic:
            arcs.append((span.stop - 1, span.start, 1))
        else:
            # With open ends, units come from and return to one extra node that all stations share.
            arcs += [(span.stop - 1, nodes, 0), (nodes, span.start, 1)]
        yards[name] = _yard(timetable, name, span, range(first, len(arcs)), ends)

    tails, heads, crossings = np.array(arcs, dtype=np.int64).T
    distances, step = in_whole_numbers(
        [*(stage.km for stage in stages), *(trip.route.km for trip in trips)]
    )
    return Network(
        nodes + (not periodic),
        tails,
        heads,
        crossings,
        np.array(distances),
        step,
        len(stages),
        trips,
        yards,
        periodic,
    )


def _number_nodes(
    timetable: Timetable, events: Mapping[str, list[tuple[int, int, int]]], moves: int
) -> tuple[Ints, dict[str, slice]]:
    """Each move's two nodes, and each station's nodes in order of time.

    A run of arrivals and the departures that follow it are one node: any of these units can take any of
    these trains. Where storage is limited each moment is a node, so that every wait has an arc.
    """
    ends, spans, nodes = np.zeros((2, moves), dtype=np.int64), {}, 0
    for station in sorted(events):
        # Arrivals sort first, so a unit that arrives at 08:00 can leave at 08:00.
        ordered, first = sorted(events[station]), nodes
        is_limited = timetable.station(station).storage is not None
        for (then, previous, _), (time, kind, index) in pairwise(
            [ordered[0], *ordered]
        ):
            nodes += (
                time != then
                if is_limited
                else (previous, kind) == (_DEPARTURE, _ARRIVAL)
            )
            ends[kind, index] = nodes
        nodes += 1
        spans[station] = slice(first, nodes)
    return ends, spans


def _yard(
    timetable: Timetable, name: str, nodes: slice, arcs: range, ends: Ints
) -> Yard:
    station, calls, calling = timetable.station(name), [], defaultdict(list)
    if station.is_restricted:
        calls = [
            i
            for i, stage in enumerate(timetable.stages)
            if stage.destination == name and not stage.ends_train
        ]
    count = nodes.stop - nodes.start
    for stage in calls:
        arrives, leaves = int(ends[_ARRIVAL, stage]), int(ends[_DEPARTURE, stage + 1])
        for step in range((leaves - arrives) % count):
            calling[arcs[(arrives - nodes.start + step) % count]].append(stage)
    return Yard(nodes, arcs, station.storage, station.coupling, calls, dict(calling))
