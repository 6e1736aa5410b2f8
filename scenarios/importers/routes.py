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
    """Which of a feed's routes the user wants.

    With no types, rail is chosen, unless routes are named.
    """

    routes: Sequence[str] = ()
    agencies: Sequence[str] = ()
    types: Sequence[str] = ()


def chosen_routes(feed: Feed, choice: Choice) -> list[str]:
    """The ids of the routes that fit the chosen agencies, names and types."""
    names = ["route_short_name", "route_long_name"]
    routes = feed.read("routes", ["route_id", "route_type"], ["agency_id", *names])
    untyped = routes.filter(_type_code().is_null())
    feed.refuse("routes", untyped, "route_type", "a whole number")
    if choice.agencies:
        routes = _of_agencies(feed, routes, choice.agencies)
    if choice.routes:
        routes = _named(routes, ["route_id", *names], choice.routes, "--route")
    types = [
        word.strip().casefold() for text in choice.types for word in text.split(",")
    ]
    takes_any_type = "all" in types or (choice.routes and not types)
    if not takes_any_type:
        routes = _of_types(feed, routes, types or ["rail"])
    return routes["route_id"].to_list()


def _type_code() -> pl.Expr:
    return pl.col("route_type").cast(pl.Int32, strict=False)


def _of_agencies(
    feed: Feed, routes: pl.DataFrame, names: Sequence[str]
) -> pl.DataFrame:
    agencies = feed.read("agency", ["agency_name"], ["agency_id"])
    chosen = _named(agencies, ["agency_id", "agency_name"], names, "--agency")
    if len(agencies.unique("agency_id")) <= 1:  # Its routes need not name it.
        return routes
    return routes.filter(pl.col("agency_id").is_in(chosen["agency_id"].to_list()))


def _of_types(feed: Feed, routes: pl.DataFrame, types: Sequence[str]) -> pl.DataFrame:
    codes = [code for word in types for code in _codes(word)]
    kept = routes.filter(_type_code().is_in(codes))
    if kept.is_empty():
        present = sorted(set(routes.select(_type_code()).to_series()))
        raise InputError(
            f"{feed.where('routes')}: no route is of type {', '.join(types)}. "
            f"Its types are: {listing(map(str, present)) or 'none'}. "
            "Choose one with --route-type, or all."
        )
    return kept


def _codes(word: str) -> Sequence[int]:
    span = re.fullmatch(r"([0-9]{1,4})(?:-([0-9]{1,4}))?", word)
    if span:
        first, last = span.groups()
        return range(int(first), int(last or first) + 1)
    if word not in _TYPES:
        raise InputError(
            f'--route-type "{word}": give a number, a range such as 100-199, '
            f"{', '.join(_TYPES)} or all."
        )
    return _TYPES[word]


def _named(
    rows: pl.DataFrame, columns: Sequence[str], names: Sequence[str], option: str
) -> pl.DataFrame:
    found = [_with_name(rows, columns, name, option) for name in names]
    return pl.concat(found).unique("line", maintain_order=True)


def _with_name(
    rows: pl.DataFrame, columns: Sequence[str], name: str, option: str
) -> pl.DataFrame:
    """The rows that have a name, in the first column in which any has it.

    The ids come first, so that an id cannot also catch another row's short name.
    """
    for column in columns:
        matches = rows.filter(pl.col(column).str.to_lowercase() == name.strip().lower())
        if not matches.is_empty():
            return matches
    known = [text for column in reversed(columns) for text in rows[column].drop_nulls()]
    raise InputError(f'{option}: the feed has no "{name}". {suggest(name, known)}')
