"""The optional inputs: what each station allows, and where units may run empty."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from math import ceil
from typing import NamedTuple

import polars as pl

from ...contract.errors import RowError
from ...contract.tables import Column, Kind, Table

STATIONS = Table(
    "stations",
    "A row for each station that has rules of its own.",
    (
        Column("station", Kind.STATION, "Its name."),
        Column(
            "storage_carriages",
            Kind.COUNT,
            "The most that can be parked.",
            required=False,
            may_be_blank=True,
        ),
        Column(
            "turn_minutes",
            Kind.AMOUNT,
            "In place of the parameter.",
            required=False,
            may_be_blank=True,
        ),
        Column(
            "coupling",
            Kind.FLAG,
            "Whether units can be coupled and uncoupled.",
            required=False,
            may_be_blank=True,
        ),
        Column(
            "couple_side",
            Kind.TEXT,
            "front, rear or either.",
            required=False,
            may_be_blank=True,
        ),
        Column(
            "uncouple_side",
            Kind.TEXT,
            "rear, front or either.",
            required=False,
            may_be_blank=True,
        ),
    ),
    required=False,
)
EMPTY_RUNS = Table(
    "empty_runs",
    "A row for each direction in which units may run empty.",
    (
        Column("origin", Kind.STATION, "Where the run starts."),
        Column("destination", Kind.STATION, "Where it ends."),
        Column("minutes", Kind.AMOUNT, "Until the units are ready to leave there."),
        Column("km", Kind.AMOUNT, "Its distance.", required=False),
    ),
    required=False,
)

_MOST_MINUTES = 14_400
_LONGEST_RUN = 1440
_MOST_EMPTY_RUNS = 10_000


class Station(NamedTuple):
    storage: int | None = None
    turn_minutes: Decimal | None = None
    coupling: bool = True
    couple_side: str = "front"
    uncouple_side: str = "rear"
    row: int | None = None

    @property
    def is_restricted(self) -> bool:
        return self.storage is not None or not self.coupling


class EmptyRun(NamedTuple):
    origin: str
    destination: str
    seconds: int
    km: Decimal
    row: int


class Spellings:
    """The tables may spell a station in different cases. The first one to name it decides."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = {name.casefold(): name for name in names}

    def __call__(self, name: str) -> str:
        return self._names.setdefault(name.casefold(), name)


def read_stations(
    frame: pl.DataFrame | None, spelt: Spellings
) -> Mapping[str, Station]:
    stations: dict[str, Station] = {}
    for number, row in enumerate(() if frame is None else frame.iter_rows(named=True)):
        name = spelt(row["station"])
        sides = (
            _side(row, column, number) or usual
            for column, usual in (("couple_side", "front"), ("uncouple_side", "rear"))
        )
        limits = (
            row.get("storage_carriages"),
            row.get("turn_minutes"),
            row.get("coupling") is not False,
        )
        station = Station(*limits, *sides, row=number)
        if stations.setdefault(name, station)[:-1] != station[:-1]:
            raise RowError(
                "stations",
                number,
                f"{name} is listed twice, with different rules. Keep one row.",
            )
        if (station.turn_minutes or 0) > _MOST_MINUTES:
            raise RowError(
                "stations",
                number,
                f"turn_minutes of {name} must be at most {_MOST_MINUTES:,}.",
            )
    return stations


def _side(row: Mapping[str, str | None], column: str, number: int) -> str | None:
    side = (row.get(column) or "").casefold()
    if side not in ("", "front", "rear", "either", "both"):
        raise RowError(
            "stations",
            number,
            f'{column} "{row[column]}" must be front, rear or either.',
        )
    return side.replace("both", "either") or None


def read_empty_runs(
    frame: pl.DataFrame | None, spelt: Spellings
) -> Mapping[tuple[str, str], EmptyRun]:
    if frame is not None and len(frame) > _MOST_EMPTY_RUNS:
        raise RowError(
            "empty_runs",
            None,
            f"has more than the limit of {_MOST_EMPTY_RUNS:,} rows. Runs can be chained.",
        )
    runs: dict[tuple[str, str], EmptyRun] = {}
    for number, row in enumerate(() if frame is None else frame.iter_rows(named=True)):
        ends = spelt(row["origin"]), spelt(row["destination"])
        run = EmptyRun(
            *ends, ceil(row["minutes"] * 60), row.get("km", Decimal(0)), number
        )
        name = f"the empty run {ends[0]}–{ends[1]}"
        if ends[0] == ends[1]:
            continue  # The diagonal of a distance table.
        if not 0 < row["minutes"] <= _LONGEST_RUN:
            raise RowError(
                "empty_runs",
                number,
                f"{name} must take more than 0 and at most {_LONGEST_RUN:,} minutes.",
            )
        if runs.setdefault(ends, run)[:4] != run[:4]:
            raise RowError(
                "empty_runs",
                number,
                f"{name} is listed twice, with different figures. Keep one row.",
            )
    return dict(sorted(runs.items()))
