"""Choose the routes of a GTFS feed."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from ...solvers.contract.errors import InputError, listing, suggest
from .feed import Feed

_RAIL = (0, 1, 2, 12, *range(100, 200))
_TYPES = {
    "rail": _RAIL,
    "tram": (0, *range(900, 907)),
    "metro": (1, *range(400, 406)),
    "bus": (3, *range(700, 717)),
}


class Choice(NamedTuple):
    """With no types, rail is chosen, unless routes are named."""

    routes: Sequence[str] = ()
    agencies: Sequence[str] = ()
    types: Sequence[str] = ()


def chosen_routes(feed: Feed, choice: Choice) -> list[str]:
    routes = feed.read(
        "routes",
        ["route_id", "route_type"],
        ["agency_id", "route_short_name", "route_long_name"],
    )
    number = pl.col("route_type").cast(pl.Int32, strict=False)
    feed.refuse(
        "routes", routes.filter(number.is_null()), "route_type", "a whole number"
    )
    if choice.agencies:
        agencies = feed.read("agency", ["agency_name"], ["agency_id"])
        ids = _named(
            agencies, ["agency_id", "agency_name"], choice.agencies, "--agency"
        )["agency_id"]
        if len(agencies.unique("agency_id")) > 1:
            routes = routes.filter(pl.col("agency_id").is_in(ids.to_list()))
    if choice.routes:
        routes = _named(
            routes,
            ["route_id", "route_short_name", "route_long_name"],
            choice.routes,
            "--route",
        )
    wanted = [
        word.strip().casefold() for text in choice.types for word in text.split(",")
    ]
    if "all" in wanted or (choice.routes and not wanted):
        return routes["route_id"].to_list()
    kept = routes.filter(
        number.is_in([code for word in wanted or ["rail"] for code in _codes(word)])
    )
    if kept.is_empty():
        present = (
            listing(map(str, sorted(set(routes.select(number).to_series())))) or "none"
        )
        raise InputError(
            f"{feed.where('routes')}: no route is of type {', '.join(wanted) or 'rail'}. Its types are: {present}. "
            "Choose one with --route-type, or all."
        )
    return kept["route_id"].to_list()


def _codes(word: str) -> Sequence[int]:
    if span := re.fullmatch(r"([0-9]{1,4})(?:-([0-9]{1,4}))?", word):
        return range(int(span[1]), int(span[2] or span[1]) + 1)
    if word not in _TYPES:
        raise InputError(
            f'--route-type "{word}": give a number, a range such as 100-199, {", ".join(_TYPES)} or all.'
        )
    return _TYPES[word]


def _named(
    rows: pl.DataFrame, columns: Sequence[str], names: Sequence[str], option: str
) -> pl.DataFrame:
    """A name is looked for among the ids first, so that it cannot also catch another row's short name."""
    found = []
    for name in names:
        matches = (
            rows.filter(pl.col(column).str.to_lowercase() == name.strip().lower())
            for column in columns
        )
        if (match := next((match for match in matches if len(match)), None)) is None:
            known = [
                text
                for column in reversed(columns)
                for text in rows[column].drop_nulls()
            ]
            raise InputError(
                f'{option}: the feed has no "{name}". {suggest(name, known)}'
            )
        found.append(match)
    return pl.concat(found).unique("line", maintain_order=True)
