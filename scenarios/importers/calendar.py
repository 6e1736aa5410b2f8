"""Which services of a GTFS feed run on which day."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import date, timedelta

import polars as pl

from ...solvers.contract.errors import InputError
from .feed import Feed

_WEEKDAYS = (
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
)


class Calendar:
    def __init__(self, feed: Feed) -> None:
        if not (feed.has("calendar") or feed.has("calendar_dates")):
            raise InputError(
                f"{feed.name}: has neither calendar.txt nor calendar_dates.txt. GTFS requires one."
            )
        self._weeks: dict[str, list[tuple[date, date, tuple[bool, ...]]]] = defaultdict(
            list
        )
        self._exceptions: dict[date, dict[str, bool]] = defaultdict(dict)
        if feed.has("calendar"):
            rows = feed.read(
                "calendar", ["service_id", "start_date", "end_date", *_WEEKDAYS]
            )
            for day in _WEEKDAYS:
                feed.refuse(
                    "calendar",
                    rows.filter(~pl.col(day).is_in(["0", "1"])),
                    day,
                    "0 or 1",
                )
            for _, service, first, last, *days in _with_dates(
                feed, "calendar", rows, "start_date", "end_date"
            ).iter_rows():
                self._weeks[service].append(
                    (first, last, tuple(day == "1" for day in days))
                )
        if feed.has("calendar_dates"):
            rows = feed.read("calendar_dates", ["service_id", "date", "exception_type"])
            wrong = rows.filter(
                ~pl.col("exception_type").fill_null("").is_in(["1", "2"])
            )
            feed.refuse("calendar_dates", wrong, "exception_type", "1 or 2")
            for _, service, day, kind in _with_dates(
                feed, "calendar_dates", rows, "date"
            ).iter_rows():
                self._exceptions[day][service] = kind == "1"

    def services_on(self, day: date) -> set[str]:
        runs = {
            service: self._usually_runs(service, day) for service in self._weeks
        } | self._exceptions.get(day, {})
        return {service for service, does in runs.items() if does}

    def _usually_runs(self, service: str, day: date) -> bool:
        return any(
            first <= day <= last and days[day.weekday()]
            for first, last, days in self._weeks.get(service, ())
        )

    def advice(self, trains: Mapping[str, int]) -> str:
        """The range of days with trains, and the busiest weekday. `trains` counts them by service."""
        # The count changes only near the dates that the feed names, so a range of centuries costs nothing.
        marks = {
            day for weeks in self._weeks.values() for week in weeks for day in week[:2]
        } | set(self._exceptions)
        inside = (
            min(max(mark, date.min + timedelta(7)), date.max - timedelta(7))
            for mark in marks
        )
        counts = Counter[date]()
        for day in sorted(
            {mark + timedelta(shift) for mark in inside for shift in range(-7, 8)}
        ):
            counts[day] = sum(
                trains.get(service, 0) for service in self.services_on(day)
            )
        if not (days := list(+counts)):
            return "These routes run on no day at all."
        weekdays = [day for day in days if day.weekday() < 5]
        busiest = max(weekdays or days, key=counts.__getitem__)
        return (
            f"The feed runs from {days[0]} to {days[-1]}. Its busiest {'weekday' if weekdays else 'day'} is "
            f"{busiest:%A} {busiest}, with {counts[busiest]:,} trains: use --date {busiest}."
        )


def _with_dates(
    feed: Feed, table: str, rows: pl.DataFrame, *columns: str
) -> pl.DataFrame:
    for column in columns:
        digits = (
            pl.col(column).str.replace_all("-", "").str.extract(r"^([1-9][0-9]{7})$")
        )
        parsed = digits.str.to_date("%Y%m%d", strict=False)
        feed.refuse(
            table, rows.filter(parsed.is_null()), column, "a date such as 20240131"
        )
        rows = rows.with_columns(parsed)
    return rows
