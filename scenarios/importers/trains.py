"""A day's trains as the importers see them, and their cutting into stages."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from ...solvers.contract.errors import InputError, suggest


class Call(NamedTuple):
    station: str
    arrival: int
    departure: int
    km: float | None = None  # From the train's first station.
    load: Decimal | None = None  # On leaving.


class Train(NamedTuple):
    name: str  # No other train has it.
    calls: Sequence[Call]
    known_as: tuple[str, ...] = ()  # What a file of counts may call it.
    peak: Decimal | None = (
        None  # Its highest count, even at a station that was not matched.
    )
    trip_id: str | None = None


class Stage(NamedTuple):
    train: str
    origin: str
    departure: int
    destination: str
    arrival: int
    km: float | None
    load: Decimal | None
    trip_id: str | None


def coupling_stations(
    trains: Sequence[Train], names: Sequence[str], all_calls: bool
) -> Collection[str]:
    stations = {
        call.station.casefold(): call.station
        for train in trains
        for call in train.calls
    }
    for name in names:
        if name.casefold() not in stations:
            raise InputError(
                f'--couple-at: no train calls at "{name}". {suggest(name, stations.values())}'
            )
    return (
        set(stations.values())
        if all_calls
        else {stations[name.casefold()] for name in names}
    )


def stages_of(train: Train, coupling: Collection[str]) -> Iterator[Stage]:
    calls = train.calls
    cuts = [
        0,
        *(i for i in range(1, len(calls) - 1) if calls[i].station in coupling),
        len(calls) - 1,
    ]
    for start, end in pairwise(cuts):
        first, last = calls[start], calls[end]
        km = (
            None
            if first.km is None or last.km is None
            else round(last.km - first.km, 1)
        )
        loads = [call.load for call in calls[start:end] if call.load is not None]
        load = train.peak if len(cuts) == 2 else max(loads, default=None)
        yield Stage(
            train.name,
            first.station,
            first.departure,
            last.station,
            last.arrival,
            km,
            load,
            train.trip_id,
        )


def imbalance(trains: Sequence[Train]) -> dict[str, int]:
    """For each station where they differ: the trains that end there, less those that start."""
    surplus = Counter(train.calls[-1].station for train in trains)
    surplus.subtract(train.calls[0].station for train in trains)
    return {station: count for station, count in sorted(surplus.items()) if count}


def fastest_runs(
    trains: Sequence[Train],
) -> dict[tuple[str, str], tuple[int, float | None]]:
    """Between the stations where trains start or end: the seconds and km of the fastest train that calls at both.

    Where trains run one way only, the way back is taken to be the same.
    """
    ends = {train.calls[index].station for train in trains for index in (0, -1)}
    runs: dict[tuple[str, str], tuple[int, float | None]] = {}
    for train in trains:
        calls = [call for call in train.calls if call.station in ends]
        for index, here in enumerate(calls):
            for there in calls[index + 1 :]:
                key, seconds = (
                    (here.station, there.station),
                    max(60, there.arrival - here.departure),
                )
                if key[0] != key[1] and (key not in runs or seconds < runs[key][0]):
                    runs[key] = (
                        seconds,
                        None
                        if here.km is None or there.km is None
                        else round(there.km - here.km, 1),
                    )
    return dict(sorted(({(b, a): run for (a, b), run in runs.items()} | runs).items()))
