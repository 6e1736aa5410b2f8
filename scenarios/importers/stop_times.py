"""When a GTFS feed's trips call where: stop_times.txt and frequencies.txt."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import polars as pl

from ...solvers.contract.errors import InputError
from ...solvers.shared.clock import LATEST_HOUR, format_time
from .feed import Feed
from .stops import Stop, km_between
from .trains import Call, unwrapped

MOST_CALLS = 5_000_000


class Visit(NamedTuple):
    """A row of stop_times.txt. It has both of its times, or neither."""

    trip: str
    line: int
    stop: str
    arrival: int | None
    departure: int | None


def refuse_too_many(feed: Feed, calls: int) -> None:
    """Refuse a day that has more calls than the limit."""
    if calls > MOST_CALLS:
        raise InputError(
            f"{feed.name}: the day has more than the limit of {MOST_CALLS:,} calls. "
            "Choose fewer routes."
        )


def read_starts(feed: Feed, trips: Sequence[str]) -> dict[str, list[range]]:
    """Read when each trip that runs by frequency leaves.

    The end of a period is not part of it.
    """
    if not feed.has("frequencies"):
        return {}
    columns = ["trip_id", "start_time", "end_time", "headway_secs"]
    rows = feed.read("frequencies", columns, keep=pl.col("trip_id").is_in(trips))
    rows = rows.unique(columns, maintain_order=True)

    headways = rows["headway_secs"].cast(pl.Int32, strict=False).fill_null(0)
    wrong = rows.filter(headways <= 0)
    feed.refuse("frequencies", wrong, "headway_secs", "a whole number above 0")

    firsts = _seconds(feed, "frequencies", rows, "start_time")
    ends = _seconds(feed, "frequencies", rows, "end_time")
    wrong = rows.filter((ends < firsts).fill_null(True))
    feed.refuse("frequencies", wrong, "end_time", "a time after start_time")

    starts = defaultdict(list)
    periods = zip(rows["trip_id"], firsts, ends, headways, strict=True)
    for trip, first, end, headway in periods:
        starts[trip].append(range(first, end, headway))
    return dict(starts)


def read_visits(
    feed: Feed, trips: Sequence[str], stops: dict[str, Stop]
) -> list[Visit]:
    """Read the visits of these trips, trip by trip and in the order of travel."""
    columns = ["trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"]
    rows = feed.read("stop_times", columns, keep=pl.col("trip_id").is_in(trips))
    rows = rows.unique(columns, keep="first")
    refuse_too_many(feed, len(rows))

    is_known = pl.col("stop_id").fill_null("").is_in(list(stops))
    feed.refuse("stop_times", rows.filter(~is_known), "stop_id", "in stops.txt")

    order = pl.col("stop_sequence").cast(pl.Int64, strict=False)
    rows = rows.with_columns(order=order).sort("trip_id", "order", "line")
    is_repeated = ~pl.struct("trip_id", "order").is_first_distinct()
    wrong = rows.filter(pl.col("order").is_null() | is_repeated)
    expected = "a whole number that its trip uses once"
    feed.refuse("stop_times", wrong, "stop_sequence", expected)

    arrival = _seconds(feed, "stop_times", rows, "arrival_time")
    departure = _seconds(feed, "stop_times", rows, "departure_time")
    table = rows.select(
        "trip_id",
        "line",
        "stop_id",
        arrival.fill_null(departure),
        departure.fill_null(arrival),
    )
    return [Visit(*row) for row in table.iter_rows()]


def _seconds(feed: Feed, table: str, rows: pl.DataFrame, column: str) -> pl.Series:
    texts = rows[column]
    parts = texts.str.extract_groups(r"^([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?$")
    hours, minutes, seconds = (part.cast(pl.Int32) for part in parts.struct.unnest())
    is_no_time = hours.is_null() | (hours >= LATEST_HOUR // 2)
    wrong = rows.filter(texts.is_not_null() & is_no_time)
    feed.refuse(table, wrong, column, "a time such as 07:05:00")
    return (hours * 3600 + minutes * 60 + seconds.fill_null(0)).alias(column)


def calls_of(
    feed: Feed,
    visits: Sequence[Visit],
    stops: dict[str, Stop],
    stations: dict[str, str],
) -> list[Call]:
    """Turn one trip's visits to stops into calls at stations, each with its times."""
    if len(visits) < 2:
        return []
    kms = _kms_from_start(visits, stops)
    times = _stated_times(feed, visits)
    _fill_in_blanks(times, kms)
    calls: list[Call] = []
    for index, visit in enumerate(visits):
        station = stations[visit.stop]
        arrival, departure = times[index]
        if calls and calls[-1].station == station:  # Two platforms of one station.
            calls[-1] = calls[-1]._replace(departure=departure)
        else:
            calls.append(Call(station, arrival, departure, kms[index] if kms else None))
    return calls


def _kms_from_start(
    visits: Sequence[Visit], stops: dict[str, Stop]
) -> list[float] | None:
    """How far along the trip each visit is, if every stop has a place."""
    places = []
    for visit in visits:
        place = stops[visit.stop].place
        if place is None:
            return None
        places.append(place)
    legs = (km_between(here, there) for here, there in pairwise(places))
    return list(accumulate(legs, initial=0.0))


def _stated_times(feed: Feed, visits: Sequence[Visit]) -> dict[int, tuple[int, int]]:
    """The arrival and departure of the visits that have them, by their index.

    A clock that wraps at midnight runs on past 24:00.
    """

    def error(visit: Visit, fault: str) -> InputError:
        where = feed.where("stop_times", visit.line)
        return InputError(f"{where}: trip {visit.trip} {fault}")

    def not_before(earlier: int, time: int, visit: Visit) -> int:
        time = unwrapped(time, earlier)
        if time < earlier:
            step = f"from {format_time(earlier)} to {format_time(time)}"
            raise error(visit, f"goes back in time, {step}. Correct it.")
        return time

    times = {}
    departure = 0
    for index, visit in enumerate(visits):
        if visit.arrival is not None and visit.departure is not None:
            arrival = not_before(departure, visit.arrival, visit)
            departure = not_before(arrival, visit.departure, visit)
            times[index] = (arrival, departure)
        elif index == 0:
            raise error(visit, "has no time at its first stop. Fill it in.")
        elif index == len(visits) - 1:
            raise error(visit, "has no time at its last stop. Fill it in.")
    return times


def _fill_in_blanks(
    times: dict[int, tuple[int, int]], kms: Sequence[float] | None
) -> None:
    """Share the time between two stated ones by distance, or else evenly."""
    for before, after in pairwise(list(times)):
        _, left = times[before]
        reached, _ = times[after]
        along = kms if kms and kms[after] > kms[before] else range(after + 1)
        for index in range(before + 1, after):
            share = (along[index] - along[before]) / (along[after] - along[before])
            time = round(left + share * (reached - left))
            times[index] = (time, time)
