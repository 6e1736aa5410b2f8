"""One day's trains from a GTFS feed."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

import polars as pl

from ...solvers.contract.errors import InputError, counted, listing
from ...solvers.shared.clock import DAY, LATEST_HOUR, format_time
from .calendar import Calendar
from .feed import Feed
from .routes import Choice, chosen_routes
from .stops import Stop, km_between, read_stops, station_names
from .trains import Call, Train

MOST_CALLS = 5_000_000


class Visit(NamedTuple):
    trip: str
    line: int
    stop: str
    arrival: int | None
    departure: int | None


def read_trains(
    feed: Feed, day: date | None, choice: Choice
) -> tuple[list[Train], dict[str, str]]:
    """The day's trains in order of departure, and the station of each stop id."""
    on_routes = pl.col("route_id").is_in(chosen_routes(feed, choice))
    trips = feed.read(
        "trips", ["trip_id", "route_id", "service_id"], ["trip_short_name"], on_routes
    )
    trips = trips.drop_nulls("trip_id").unique(
        ["trip_id", "route_id", "service_id"], keep="first", maintain_order=True
    )
    feed.refuse(
        "trips",
        trips.filter(~pl.col("trip_id").is_first_distinct()),
        "trip_id",
        "unique",
    )
    starts, calendar = _starts(feed, trips["trip_id"].to_list()), Calendar(feed)

    def runs_of(trip: str) -> int:
        return sum(map(len, starts[trip])) if trip in starts else 1

    today = trips.filter(
        pl.col("service_id").is_in(list(calendar.services_on(day)) if day else [])
    )
    if today.is_empty():
        by_service = Counter[str]()
        for trip, service in trips.select("trip_id", "service_id").iter_rows():
            by_service[service] += runs_of(trip)
        fault = f"no train runs on {day:%A} {day}" if day else "choose a day"
        raise InputError(f"{feed.name}: {fault}. {calendar.advice(by_service)}")

    numbers = dict(today.select("trip_id", "trip_short_name").iter_rows())
    stops = read_stops(feed)
    visits = _visits(feed, list(numbers), stops)
    _refuse_too_many(feed, sum(runs_of(visit.trip) for visit in visits))
    stations = station_names(stops, {visit.stop for visit in visits}, feed.warnings)
    trains = []
    for trip, group in groupby(visits, lambda visit: visit.trip):
        if len(calls := _calls(feed, list(group), stops, stations)) > 1:
            trains += _runs(trip, numbers.pop(trip), calls, starts.get(trip))
    if numbers:
        feed.warnings.append(
            f"{counted(len(numbers), 'trip')} with fewer than two stations left out: {listing(numbers)}."
        )
    if not trains:
        raise InputError(
            f"{feed.where('stop_times')}: no trip of {day} has two stations. Choose another day."
        )
    return _named_apart(
        sorted(trains, key=lambda train: (train.calls[0].departure, train.known_as))
    ), stations


def _refuse_too_many(feed: Feed, calls: int) -> None:
    if calls > MOST_CALLS:
        raise InputError(
            f"{feed.name}: the day has more than the limit of {MOST_CALLS:,} calls. Choose fewer routes."
        )


def _seconds(feed: Feed, table: str, rows: pl.DataFrame, column: str) -> pl.Series:
    parts = (
        rows[column]
        .str.extract_groups(r"^([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?$")
        .struct.unnest()
    )
    hours, minutes, seconds = (part.cast(pl.Int32) for part in parts)
    wrong = rows.filter(
        rows[column].is_not_null() & (hours.is_null() | (hours >= LATEST_HOUR // 2))
    )
    feed.refuse(table, wrong, column, "a time such as 07:05:00")
    return (hours * 3600 + minutes * 60 + seconds.fill_null(0)).alias(column)


def _starts(feed: Feed, trips: Sequence[str]) -> dict[str, list[range]]:
    """When each trip that runs by frequency leaves. The end of a period is not part of it."""
    starts: dict[str, list[range]] = defaultdict(list)
    if feed.has("frequencies"):
        columns = ["trip_id", "start_time", "end_time", "headway_secs"]
        rows = feed.read(
            "frequencies", columns, keep=pl.col("trip_id").is_in(trips)
        ).unique(columns, maintain_order=True)
        headway = rows["headway_secs"].cast(pl.Int32, strict=False).fill_null(0)
        feed.refuse(
            "frequencies",
            rows.filter(headway <= 0),
            "headway_secs",
            "a whole number above 0",
        )
        first, last = (
            _seconds(feed, "frequencies", rows, column) for column in columns[1:3]
        )
        feed.refuse(
            "frequencies",
            rows.filter((last < first).fill_null(True)),
            "end_time",
            "a time after start_time",
        )
        for trip, *period in zip(rows["trip_id"], first, last, headway, strict=True):
            starts[trip].append(range(*period))
    return dict(starts)


def _visits(feed: Feed, trips: Sequence[str], stops: dict[str, Stop]) -> list[Visit]:
    columns = ["trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"]
    rows = feed.read("stop_times", columns, keep=pl.col("trip_id").is_in(trips)).unique(
        columns, keep="first"
    )
    _refuse_too_many(feed, len(rows))
    feed.refuse(
        "stop_times",
        rows.filter(~pl.col("stop_id").fill_null("").is_in(list(stops))),
        "stop_id",
        "in stops.txt",
    )
    rows = rows.with_columns(
        order=pl.col("stop_sequence").cast(pl.Int64, strict=False)
    ).sort("trip_id", "order", "line")
    wrong = (
        pl.col("order").is_null() | ~pl.struct("trip_id", "order").is_first_distinct()
    )
    feed.refuse(
        "stop_times",
        rows.filter(wrong),
        "stop_sequence",
        "a whole number that its trip uses once",
    )
    arrival, departure = (
        _seconds(feed, "stop_times", rows, column) for column in columns[3:]
    )
    table = rows.select(
        "trip_id",
        "line",
        "stop_id",
        arrival.fill_null(departure),
        departure.fill_null(arrival),
    )
    return list(map(Visit._make, table.iter_rows()))


def _calls(
    feed: Feed,
    visits: Sequence[Visit],
    stops: dict[str, Stop],
    stations: dict[str, str],
) -> list[Call]:
    places = [place for visit in visits if (place := stops[visit.stop].place)]
    kms = (
        list(accumulate(map(km_between, places, places[1:]), initial=0.0))
        if len(places) == len(visits)
        else None
    )
    calls: list[Call] = []
    for index, (arrival, departure) in enumerate(
        _times(feed, visits, kms) if len(visits) > 1 else ()
    ):
        call = Call(
            stations[visits[index].stop],
            arrival,
            departure,
            kms[index] if kms else None,
        )
        if calls and calls[-1].station == call.station:  # Two platforms of one station.
            call = calls.pop()._replace(departure=departure)
        calls.append(call)
    return calls


def _times(
    feed: Feed, visits: Sequence[Visit], kms: Sequence[float] | None
) -> list[tuple[int, int]]:
    """Blank times are filled in by distance. A clock that wraps at midnight runs on past 24:00."""
    known: dict[int, tuple[int, int]] = {}
    clock = 0
    for index, visit in enumerate(visits):
        where = f"{feed.where('stop_times', visit.line)}: trip {visit.trip}"
        if visit.arrival is None or visit.departure is None:
            if index in (0, len(visits) - 1):
                raise InputError(
                    f"{where} has no time at its {'last' if index else 'first'} stop. Fill it in."
                )
            continue
        pair = []
        for time in (visit.arrival, visit.departure):
            time += DAY if clock - time > DAY / 2 else 0
            if time < clock:
                raise InputError(
                    f"{where} goes back in time, from {format_time(clock)} to {format_time(time)}. Correct it."
                )
            pair.append(clock := time)
        known[index] = pair[0], pair[1]
    for before, after in pairwise(list(known)):
        along = kms if kms and kms[after] > kms[before] else range(len(visits))
        for index in range(before + 1, after):
            share = (along[index] - along[before]) / (along[after] - along[before])
            time = round(
                known[before][1] + share * (known[after][0] - known[before][1])
            )
            known[index] = time, time
    return [known[index] for index in range(len(visits))]


def _runs(
    trip: str,
    number: str | None,
    calls: Sequence[Call],
    periods: Sequence[range] | None,
) -> Iterator[Train]:
    name = " ".join((number or trip).split())
    if periods is None:
        yield Train(name, calls, (name, trip), trip_id=trip)
        return
    for start in sorted({start for period in periods for start in period}):
        shift = start - calls[0].departure
        shifted = [
            Call(call.station, call.arrival + shift, call.departure + shift, call.km)
            for call in calls
        ]
        timed = f"{name} at {format_time(start)}"
        yield Train(timed, shifted, (timed, name, trip))


def _named_apart(trains: Sequence[Train]) -> list[Train]:
    """The second train 801 of the day becomes 801 (2)."""
    taken, seen, named = {train.name for train in trains}, Counter[str](), []
    for train in trains:
        name = train.name
        seen[name] += 1
        while (
            seen[train.name] > 1
            and (name := f"{train.name} ({seen[train.name]})") in taken
        ):
            seen[train.name] += 1
        taken.add(name)
        named.append(train._replace(name=name))
    return named
