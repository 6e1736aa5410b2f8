"""Run the lines' trains along their tracks, and through the day."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise, product

from ..shared.clock import format_time, parse_time
from .lines import Service
from .parameters import Scenario
from .plan import StageRow
from .tracks import Track

# The minute of each event of one of a service's trains, counting on past the period's end.
Clock = Sequence[int]
Run = tuple[
    int, int, str
]  # When it enters a track, when it leaves it, and its service.


def track_faults(
    tracks: Iterable[Track], clocks: Mapping[Service, Clock], scenario: Scenario
) -> Iterator[str]:
    period = scenario.period
    for track in tracks:
        headway = scenario.headway if track.headway is None else track.headway
        there = _runs(track, track.origin, track.destination, clocks, period)
        back = _runs(track, track.destination, track.origin, clocks, period)
        apart = max(headway, 1) if track.is_single else headway
        gap = f"{apart} minutes" if apart > 1 else "a minute"
        for runs in (there, back) if apart else ():
            next_period = [
                (enters + period, leaves + period, name)
                for enters, leaves, name in runs[:1]
            ]
            for ahead, behind in pairwise(runs + next_period):
                if min(behind[0] - ahead[0], behind[1] - ahead[1]) < apart:
                    yield f"{behind[2]} does not stay {gap} behind {ahead[2]} on {track}"
        for one, other in product(there, back) if track.is_single else ():
            enters = one[0] + (other[0] - one[0]) % period
            if (
                enters < one[1] + headway
                or enters + other[1] - other[0] + headway > one[0] + period
            ):
                yield f"{one[2]} and {other[2]} meet on the single track {track}"


def _runs(
    track: Track,
    origin: str,
    destination: str,
    clocks: Mapping[Service, Clock],
    period: int,
) -> list[Run]:
    """The trains that enter in one period, in that order."""
    runs = []
    for service in track.services:
        if service.runs(origin, destination):
            enters, leaves = (
                clocks[service][service.departure(origin)],
                clocks[service][service.arrival(destination)],
            )
            interval = period // service.frequency
            runs += [
                (time, time + leaves - enters, str(service))
                for time in range(enters % interval, period, interval)
            ]
    return sorted(runs)


def stage_faults(
    stages: Iterable[StageRow], clocks: Mapping[Service, Clock], scenario: Scenario
) -> Iterator[str]:
    trains: dict[str, list[StageRow]] = defaultdict(list)
    for stage in stages:
        trains[stage.train].append(stage)
    found = Counter(
        tuple(
            (
                s.line,
                s.origin,
                parse_time(s.departure),
                s.destination,
                parse_time(s.arrival),
                s.km,
            )
            for s in train
        )
        for train in trains.values()
    )
    first, last = (
        parse_time(scenario.first_departure),
        parse_time(scenario.last_departure),
    )
    starts: dict[Service, list[int]] = {}
    fewest: dict[str, int] = {}
    for service, clock in clocks.items():
        interval = scenario.period // service.frequency
        starts[service] = [
            t
            for t in range(clock[0] % interval, last // 60 + 1, interval)
            if 60 * t >= first
        ]
        fewest[service.line] = min(
            len(starts[service]), fewest.get(service.line, len(starts[service]))
        )
    for service, clock in clocks.items():
        for start in starts[service][: fewest[service.line]]:
            seconds = [60 * (start + minute - clock[0]) for minute in clock]
            runs = zip(
                service.stations,
                seconds[::2],
                service.stations[1:],
                seconds[1::2],
                service.km,
                strict=False,
            )
            train = tuple((service.line, *run) for run in runs)
            found[train] -= 1
    for train, extra in found.items():
        if extra:
            line, origin, departure, *_ = train[0]
            how_many = "an extra" if extra > 0 else "no"
            yield f"the stages have {how_many} train of {line} from {origin} at {format_time(departure)}"
