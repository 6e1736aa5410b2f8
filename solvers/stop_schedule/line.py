"""The stations of a line, checked and in order from the terminus."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import polars as pl

from ..contract.errors import RowError
from ..contract.tables import Column, Kind, Table

STATIONS = Table(
    "stations",
    "A row for each station after the terminus, in any order.",
    (
        Column("station", Kind.STATION, "Its name."),
        Column("distance", Kind.AMOUNT, "How far it is from the terminus."),
        Column("passengers", Kind.AMOUNT, "How many travel to it in one cycle."),
        Column(
            "can_turn",
            Kind.FLAG,
            "Whether a train may end there.",
            required=False,
            may_be_blank=True,
        ),
    ),
)

MOST_STATIONS = 200
_LARGEST = 10**7


class Station(NamedTuple):
    name: str
    distance: Fraction
    passengers: Fraction
    can_turn: bool


Line = tuple[Station, ...]


def prepare(tables: Mapping[str, pl.DataFrame]) -> Line:
    if (tables["stations"]["distance"] > 0).sum() > MOST_STATIONS:
        raise RowError(
            "stations",
            None,
            f"has more than the limit of {MOST_STATIONS} stations. Give one line.",
        )
    rows = tables["stations"].with_row_index("row").sort("distance", "row").to_dicts()
    _check_rows(rows)
    if rows[0]["distance"] == 0:
        _check_terminus(rows.pop(0), others=len(rows))
    unmarked = _what_a_blank_means(rows)
    line = tuple(
        Station(
            row["station"],
            Fraction(row["distance"]),
            Fraction(row["passengers"]),
            unmarked if row.get("can_turn") is None else row["can_turn"],
        )
        for row in rows
    )
    if rows[-1].get("can_turn") is False:
        message = f"{line[-1].name} is the last station, so a train must turn there. Set its can_turn to true."
        raise RowError("stations", rows[-1]["row"], message)
    return (*line[:-1], line[-1]._replace(can_turn=True))


def _check_rows(rows: Sequence[dict[str, Any]]) -> None:
    seen = set()
    for row in sorted(rows, key=lambda row: row["row"]):
        if row["station"] in seen:
            raise RowError(
                "stations",
                row["row"],
                f"{row['station']} is listed twice. Keep one row.",
            )
        seen.add(row["station"])
        for column in ("distance", "passengers"):
            if row[column] > _LARGEST:
                raise RowError(
                    "stations", row["row"], f"{column} must be at most {_LARGEST:,}."
                )
    for before, row in pairwise(rows):
        if before["distance"] == row["distance"]:
            raise RowError(
                "stations",
                row["row"],
                f"{row['station']} and {before['station']} are at the same distance, so their order is unknown. "
                "Give each station's distance from the terminus, not from the station before.",
            )


def _check_terminus(row: dict[str, Any], others: int) -> None:
    if row["passengers"] or not others:
        fault = (
            "passengers cannot travel to it. Remove the row"
            if row["passengers"]
            else "there is no other. Add one"
        )
        raise RowError(
            "stations",
            row["row"],
            f"{row['station']} is at distance 0, so it is the terminus: {fault}.",
        )


def _what_a_blank_means(rows: Sequence[dict[str, Any]]) -> bool:
    """People mark either the stations that can turn trains, or those that cannot."""
    marks = {row.get("can_turn") for row in rows}
    blank = next((row for row in rows[:-1] if row.get("can_turn") is None), None)
    if blank and {True, False} <= marks:
        message = f"can_turn is blank for {blank['station']}, and both true and false elsewhere. Fill it in."
        raise RowError("stations", blank["row"], message)
    return True not in marks
