"""From GTFS stops to stations: a parent stop, or else the stops of one name within 500 m."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from math import asin, cos, radians, sin, sqrt
from typing import NamedTuple

import polars as pl

from ...solvers.contract.errors import listing
from .feed import Feed

_NEAR_KM = 0.5
_EARTH_KM = 6371.0

Place = tuple[float, float]


class Stop(NamedTuple):
    name: str
    place: Place | None
    parent: str | None


def km_between(a: Place, b: Place) -> float:
    north, east = radians(b[0] - a[0]), radians(b[1] - a[1])
    share = (
        sin(north / 2) ** 2
        + cos(radians(a[0])) * cos(radians(b[0])) * sin(east / 2) ** 2
    )
    return 2 * _EARTH_KM * asin(min(1, sqrt(share)))


def read_stops(feed: Feed) -> dict[str, Stop]:
    rows = feed.read(
        "stops", ["stop_id"], ["stop_name", "stop_lat", "stop_lon", "parent_station"]
    )
    rows = rows.with_columns(
        pl.col("stop_lat", "stop_lon").cast(pl.Float64, strict=False).fill_null(999)
    ).drop_nulls("stop_id")
    stops = {}
    for _, stop_id, name, north, east, parent in rows.iter_rows():
        is_placed = abs(north) <= 90 and abs(east) <= 180 and (north or east)
        plain = unicodedata.normalize(
            "NFC", " ".join((name or stop_id).replace("\u200b", "").split())
        )
        stops[stop_id] = Stop(
            plain or stop_id, (north, east) if is_placed else None, parent
        )
    return stops


def station_names(
    stops: dict[str, Stop], used: Collection[str], warnings: list[str]
) -> dict[str, str]:
    """Each used stop's station. Distinct stations that share a name get a stop id after it."""
    groups: dict[str, list[str]] = defaultdict(list)
    namesakes: dict[str, list[str]] = defaultdict(list)
    for stop_id in sorted(used):
        top = stop_id
        for _ in range(2):  # A boarding area's parent is a platform.
            top = parent if (parent := stops[top].parent) and parent in stops else top
        if top != stop_id:
            groups[top].append(stop_id)
        else:
            namesakes[stops[stop_id].name.casefold()].append(stop_id)
    for ids in namesakes.values():
        for cluster in _clusters(stops, ids):
            groups[
                next((stop_id for stop_id in cluster if stop_id in groups), cluster[0])
            ] += cluster
    shared = Counter(stops[top].name.casefold() for top in groups)
    names = {
        top: stops[top].name + f" ({top})" * (shared[stops[top].name.casefold()] > 1)
        for top in groups
    }
    if renamed := sorted(
        name for top, name in names.items() if name != stops[top].name
    ):
        warnings.append(
            f"These stations share a name, and are kept apart: {listing(renamed, 20)}."
        )
    return {stop_id: names[top] for top, ids in groups.items() for stop_id in ids}


def _clusters(stops: dict[str, Stop], ids: Sequence[str]) -> list[list[str]]:
    def are_near(a: str, b: str) -> bool:
        here, there = stops[a].place, stops[b].place
        return here is None or there is None or km_between(here, there) <= _NEAR_KM

    clusters: list[list[str]] = []
    for stop_id in ids:
        near = [
            cluster
            for cluster in clusters
            if any(are_near(stop_id, other) for other in cluster)
        ]
        clusters = [cluster for cluster in clusters if cluster not in near]
        clusters.append(
            sorted([stop_id, *(other for cluster in near for other in cluster)])
        )
    return clusters
