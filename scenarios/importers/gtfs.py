"""One day's trains from a GTFS feed."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby

import polars as pl

from ...solvers.contract.errors import InputError, counted, listing
from ...solvers.shared.clock import format_time
from .calendar import Calendar
from .feed import Feed
from .routes import Choice, chosen_routes
from .stop_times import calls_of, read_starts, read_visits, refuse_too_many
from .stops import read_stops, station_names
from .trains import Call, Train


def read_trains(
    feed: Feed, day: date | None, choice: Choice
) -> tuple[list[Train], dict[str, str]]:
    """The day's trains in order of departure, and the station of each stop id."""
    trips = _read_trips(feed, choice)
    starts = read_starts(feed, trips["trip_id"].to_list())
    today = _trips_on(day, feed, trips, starts)
    numbers = dict(today.select("trip_id", "trip_short_name").iter_rows())

    stops = read_stops(feed)
    visits = read_visits(feed, list(numbers), stops)
    refuse_too_many(feed, sum(_run_count(visit.trip, starts) for visit in visits))
    stations = station_names(stops, {visit.stop for visit in visits}, feed.warnings)

    trains: list[Train] = []
    used = set()
    for trip, its_visits in groupby(visits, lambda visit: visit.trip):
        calls = calls_of(feed, list(its_visits), stops, stations)
        if len(calls) > 1:
            trains += _runs(trip, numbers[trip], calls, starts.get(trip))
            used.add(trip)
    left_out = [trip for trip in numbers if trip not in used]
    if left_out:
        feed.warnings.append(
            f"{counted(len(left_out), 'trip')} with fewer than two stations left out: "
            f"{listing(left_out)}."
        )
    if not trains:
        raise InputError(
            f"{feed.where('stop_times')}: no trip of {day} has two stations. "
            "Choose another day."
        )
    trains.sort(key=lambda train: (train.calls[0].departure, train.known_as))
    return _named_apart(trains), stations


def _read_trips(feed: Feed, choice: Choice) -> pl.DataFrame:
    on_routes = pl.col("route_id").is_in(chosen_routes(feed, choice))
    required = ["trip_id", "route_id", "service_id"]
    trips = feed.read("trips", required, ["trip_short_name"], keep=on_routes)
    trips = trips.drop_nulls("trip_id")
    trips = trips.unique(required, keep="first", maintain_order=True)
    repeated = trips.filter(~pl.col("trip_id").is_first_distinct())
    feed.refuse("trips", repeated, "trip_id", "unique")
    return trips


def _trips_on(
    day: date | None, feed: Feed, trips: pl.DataFrame, starts: Mapping[str, list[range]]
) -> pl.DataFrame:
    """The trips that run on a day. If there are none, the error advises another."""
    calendar = Calendar(feed)
    services = list(calendar.services_on(day)) if day else []
    today = trips.filter(pl.col("service_id").is_in(services))
    if not today.is_empty():
        return today
    by_service = Counter[str]()
    for trip, service in trips.select("trip_id", "service_id").iter_rows():
        by_service[service] += _run_count(trip, starts)
    fault = f"no train runs on {day:%A} {day}" if day else "choose a day"
    raise InputError(f"{feed.name}: {fault}. {calendar.advice(by_service)}")


def _run_count(trip: str, starts: Mapping[str, list[range]]) -> int:
    """How often a trip runs in a day: once, unless it runs by frequency."""
    if trip not in starts:
        return 1
    return sum(len(period) for period in starts[trip])


def _runs(
    trip: str,
    number: str | None,
    calls: Sequence[Call],
    periods: Sequence[range] | None,
) -> Iterator[Train]:
    """The trip's one train, or a train for each start if it runs by frequency."""
    name = " ".join((number or trip).split())
    if periods is None:
        yield Train(name, calls, known_as=(name, trip), trip_id=trip)
        return
    for start in sorted({start for period in periods for start in period}):
        shift = start - calls[0].departure
        shifted = [
            Call(call.station, call.arrival + shift, call.departure + shift, call.km)
            for call in calls
        ]
        timed = f"{name} at {format_time(start)}"
        yield Train(timed, shifted, known_as=(timed, name, trip))


def _named_apart(trains: Sequence[Train]) -> list[Train]:
    """The second train 801 of the day becomes 801 (2)."""
    taken = {train.name for train in trains}
    seen = Counter[str]()
    named = []
    for train in trains:
        name = train.name
        seen[name] += 1
        if seen[name] > 1:
            while f"{name} ({seen[name]})" in taken:
                seen[name] += 1
            name = f"{name} ({seen[name]})"
            taken.add(name)
        named.append(train._replace(name=name))
    return named
