"""All that a timetable must meet, as the input tables give it."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from ..contract.errors import RowError
from .activities import Listed, read_activities
from .connections import Connection, read_connections
from .lines import Service, read_lines
from .tracks import Track, read_tracks


@dataclass(frozen=True, eq=False)
class Railway:
    listed: tuple[Listed, ...]
    services: tuple[Service, ...]
    connections: tuple[Connection, ...]
    tracks: tuple[Track, ...]
    frequencies: Mapping[str, int]  # How often each event occurs in a period.
    stated_period: int | None  # On the first line of a PESPlib file.


def prepare(tables: Mapping[str, pl.DataFrame]) -> Railway:
    for name in ("connections", "tracks"):
        if name in tables and "lines" not in tables:
            raise RowError(
                name,
                None,
                f'{name} belong to lines. Under inputs, add "lines: lines.csv".',
            )
    services = read_lines(tables["lines"]) if "lines" in tables else []
    frequencies: dict[str, int] = {}
    spellings: dict[str, str] = {}
    for service in services:
        for event in service.events:
            if event.casefold() in spellings:
                raise RowError(
                    "lines",
                    service.row,
                    f'two lines have an event "{event}". Rename one of them.',
                )
            spellings[event.casefold()], frequencies[event] = event, service.frequency
    listed, stated_period = [], None
    if (frame := tables.get("activities")) is not None:
        for activity in read_activities(frame):
            start, end = (
                spellings.get(event.casefold(), event)
                for event in (activity.from_event, activity.to_event)
            )
            listed.append(activity._replace(from_event=start, to_event=end))
            frequencies.setdefault(start, 1)
            frequencies.setdefault(end, 1)
        stated_period = (
            frame["stated_period"][0] if "stated_period" in frame.columns else None
        )
    connections = (
        read_connections(tables["connections"], services)
        if "connections" in tables
        else []
    )
    tracks = read_tracks(tables.get("tracks"), services)
    return Railway(
        tuple(listed),
        tuple(services),
        tuple(connections),
        tuple(tracks),
        frequencies,
        stated_period,
    )
