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
    """A station beyond the terminus, and the passengers of one cycle who go to it."""

    name: str
    distance: Fraction
    passengers: Fraction
    can_turn: bool


Line = tuple[Station, ...]
# A row of the table by column name, with its own number under "row".
_Row = dict[str, Any]


def prepare(tables: Mapping[str, pl.DataFrame]) -> Line:
    """Turn the parsed table into a line, or raise RowError."""
    frame = tables["stations"]
    if (frame["distance"] > 0).sum() > MOST_STATIONS:
        message = f"has more than the limit of {MOST_STATIONS} stations. Give one line."
        raise RowError("stations", None, message)
    rows = frame.with_row_index("row").sort("distance", "row").to_dicts()
    _check_rows(rows)
    _check_distances_differ(rows)
    if rows[0]["distance"] == 0:
        terminus = rows.pop(0)
        _check_terminus(terminus, others=len(rows))
    blank_can_turn = _what_a_blank_means(rows)

    last = rows[-1]
    if last.get("can_turn") is False:
        message = (
            f"{last['station']} is the last station, so a train must turn there. "
            "Set its can_turn to true."
        )
        raise RowError("stations", last["row"], message)
    line = [_station(row, blank_can_turn) for row in rows[:-1]]
    line.append(_station(last, blank_can_turn=True))
    return tuple(line)


def _station(row: _Row, blank_can_turn: bool) -> Station:
    can_turn = row.get("can_turn")
    if can_turn is None:
        can_turn = blank_can_turn
    distance = Fraction(row["distance"])
    return Station(row["station"], distance, Fraction(row["passengers"]), can_turn)


def _check_rows(rows: Sequence[_Row]) -> None:
    seen = set()
    for row in sorted(rows, key=lambda row: row["row"]):
        if row["station"] in seen:
            message = f"{row['station']} is listed twice. Keep one row."
            raise RowError("stations", row["row"], message)
        seen.add(row["station"])
        for column in ("distance", "passengers"):
            if row[column] > _LARGEST:
                message = f"{column} must be at most {_LARGEST:,}."
                raise RowError("stations", row["row"], message)


def _check_distances_differ(rows: Sequence[_Row]) -> None:
    for before, row in pairwise(rows):
        if before["distance"] == row["distance"]:
            message = (
                f"{row['station']} and {before['station']} are at the same distance, "
                "so their order is unknown. Give each station's distance from the "
                "terminus, not from the station before."
            )
            raise RowError("stations", row["row"], message)


def _check_terminus(row: _Row, others: int) -> None:
    if row["passengers"]:
        fault = "passengers cannot travel to it. Remove the row"
    elif not others:
        fault = "there is no other. Add one"
    else:
        return
    message = f"{row['station']} is at distance 0, so it is the terminus: {fault}."
    raise RowError("stations", row["row"], message)


def _what_a_blank_means(rows: Sequence[_Row]) -> bool:
    """People mark either the stations that can turn trains, or those that cannot."""
    marks = {row.get("can_turn") for row in rows}
    blanks = [row for row in rows[:-1] if row.get("can_turn") is None]
    if blanks and True in marks and False in marks:
        message = (
            f"can_turn is blank for {blanks[0]['station']}, "
            "and both true and false elsewhere. Fill it in."
        )
        raise RowError("stations", blanks[0]["row"], message)
    return True not in marks
