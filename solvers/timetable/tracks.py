"""The stretches of track that trains share."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from ..contract.errors import RowError, RowFaults
from ..contract.tables import Column, Kind, Table
from .lines import Service, spelt

TRACKS = Table(
    "tracks",
    "A row for each stretch that is single, has its own headway, or is shared by lines with different stops.",
    (
        Column("origin", Kind.STATION, "One end. The row holds for both directions."),
        Column(
            "destination",
            Kind.STATION,
            "The other end. Every line that stops at both uses the track.",
        ),
        Column(
            "headway",
            Kind.COUNT,
            "The least minutes between trains.",
            required=False,
            may_be_blank=True,
        ),
        Column(
            "single_track",
            Kind.FLAG,
            "Whether trains cannot meet on it.",
            required=False,
            may_be_blank=True,
        ),
    ),
    required=False,
)


class Track(NamedTuple):
    origin: str
    destination: str
    services: tuple[Service, ...]  # In either direction.
    headway: int | None = None
    is_single: bool = False
    row: int | None = None  # None if it is not listed.

    def __str__(self) -> str:
        return f"{self.origin}–{self.destination}"


def read_tracks(frame: pl.DataFrame | None, services: Sequence[Service]) -> list[Track]:
    """Those that are listed, and a double track between any other two stops that follow each other."""
    nonstop: dict[tuple[str, str], list[Service]] = defaultdict(list)
    calling: dict[str, list[Service]] = defaultdict(list)
    for service in services:
        for ends in pairwise(service.stations):
            nonstop[min(ends), max(ends)].append(service)
        for station in service.stations:
            calling[station].append(service)
    tracks = {ends: Track(*ends, tuple(users)) for ends, users in nonstop.items()}
    faults = RowFaults()
    for number, row in enumerate(() if frame is None else frame.iter_rows(named=True)):
        with faults:
            a, b = sorted(
                spelt(row[end], calling, "a stop of any line", "tracks", number)
                for end in ("origin", "destination")
            )
            users = tuple(service for service in calling[a] if b in service.stations)
            if a == b or not users:
                raise RowError(
                    "tracks",
                    number,
                    f"no line runs between {a} and {b}. Name two stops of one line.",
                )
            track = Track(
                a, b, users, row.get("headway"), bool(row.get("single_track")), number
            )
            before = tracks.get((a, b))
            if (
                before
                and before.row is not None
                and before._replace(row=number) != track
            ):
                message = f"{track} is listed twice, and differently. Keep one row: it holds for both directions."
                raise RowError("tracks", number, message)
            tracks[a, b] = track
    faults.raise_any()
    return [tracks[ends] for ends in sorted(tracks)]
