"""The time-space network through which units flow (Schrijver, section 2)."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import lcm

import numpy as np

from ..clock import DAY
from .compositions import Ints
from .timetable import Timetable

_ARRIVAL, _DEPARTURE = 0, 1


@dataclass(frozen=True, eq=False)
class Network:
    """The first arcs are the stages, in the timetable's order. On the rest, units stand still.

    `nights` says how often an arc passes the start of the day, so the fleet is nights · flow.
    """

    nodes: int
    tails: Ints
    heads: Ints
    nights: Ints
    distances: Ints  # By stage, in whole steps of `km_step`.
    km_step: Fraction
    stations: dict[str, slice]  # Each station's nodes, in order of time.

    @property
    def stages(self) -> int:
        return len(self.distances)

    def overnight(self, units: Ints) -> Ints:
        """By station and type, the least stock with which the stages can run with these units.

        Units that are under way when the day starts count at the station that they run to.
        """
        n = self.stages
        gained = np.zeros((self.nodes, units.shape[1]), dtype=np.int64)
        under_way = np.zeros_like(gained)
        np.add.at(gained, self.heads[:n], units)
        np.subtract.at(gained, self.tails[:n], units)
        np.add.at(under_way, self.heads[:n], units * self.nights[:n, None])
        return np.array(
            [
                under_way[nodes].sum(axis=0) - gained[nodes].cumsum(axis=0).min(axis=0, initial=0)
                for nodes in self.stations.values()
            ]
        )


def build_network(timetable: Timetable, turn_seconds: int, periodic: bool) -> Network:
    stages = timetable.stages
    start = min(stage.departure for stage in stages)
    events: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
    nights = []
    for index, stage in enumerate(stages):
        times = stage.departure - start, stage.arrival - start + (turn_seconds if stage.ends_train else 0)
        (left_on, leaves), (free_on, free) = (divmod(t, DAY) if periodic else (0, t) for t in times)
        events[stage.origin].append((leaves, _DEPARTURE, index))
        events[stage.destination].append((free, _ARRIVAL, index))
        nights.append(free_on - left_on)

    # A run of arrivals and the departures that follow it are one node: any of these units can take
    # any of these trains. Arrivals sort first, so a unit that arrives at 08:00 can leave at 08:00.
    ends = np.zeros((2, len(stages)), dtype=np.int64)
    stations: dict[str, slice] = {}
    nodes = 0
    for station in sorted(events):
        first, previous = nodes, _ARRIVAL
        for _, kind, index in sorted(events[station]):
            nodes += (previous, kind) == (_DEPARTURE, _ARRIVAL)
            ends[kind, index], previous = nodes, kind
        nodes += 1
        stations[station] = slice(first, nodes)

    arcs = list(zip(ends[_DEPARTURE].tolist(), ends[_ARRIVAL].tolist(), nights, strict=True))
    for span in stations.values():
        arcs += [(tail, head, 0) for tail, head in pairwise(range(span.start, span.stop))]
        if periodic:
            arcs.append((span.stop - 1, span.start, 1))
        else:
            # With open ends, units come from and return to one extra node that all stations share.
            arcs += [(span.stop - 1, nodes, 0), (nodes, span.start, 1)]

    tails, heads, crossings = np.array(arcs, dtype=np.int64).T
    km = [Fraction(stage.km) for stage in stages]
    steps = lcm(*(distance.denominator for distance in km))
    distances = np.array([int(distance * steps) for distance in km], dtype=np.int64)
    return Network(nodes + (not periodic), tails, heads, crossings, distances, Fraction(1, steps), stations)
