"""A circulation as a planner reads it."""

from dataclasses import dataclass
from typing import NamedTuple

from ..tables import Column, Kind, Table


class StageRow(NamedTuple):
    train: str
    origin: str
    departure: str
    destination: str
    arrival: str
    composition: tuple[str, ...]


class StockRow(NamedTuple):
    station: str
    unit_type: str
    units: int


class EmptyRow(NamedTuple):
    origin: str
    departure: str
    destination: str
    arrival: str
    composition: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Plan:
    stages: tuple[StageRow, ...]
    overnight: tuple[StockRow, ...]
    empty_runs: tuple[EmptyRow, ...] = ()


PLAN_TABLES = (
    Table(
        "stages",
        "The units that run each stage.",
        (
            Column("train", Kind.TEXT, "The train's number or name."),
            Column("origin", Kind.TEXT, "Where the stage starts."),
            Column("departure", Kind.TEXT, "When it leaves, as HH:MM or HH:MM:SS. May pass 24:00."),
            Column("destination", Kind.TEXT, "Where the stage ends."),
            Column("arrival", Kind.TEXT, "When it arrives."),
            Column("composition", Kind.NAMES, "The type of each unit. With free coupling, in name order."),
        ),
    ),
    Table(
        "overnight",
        "Where the fleet is at the day's first departure.",
        (
            Column("station", Kind.TEXT, "Where the units stand, or are on their way to."),
            Column("unit_type", Kind.TEXT, "Their type."),
            Column("units", Kind.COUNT, "Their number."),
        ),
    ),
    Table(
        "empty_runs",
        "The units that run without passengers.",
        (
            Column("origin", Kind.TEXT, "Where the run starts."),
            Column("departure", Kind.TEXT, "When it leaves, as HH:MM or HH:MM:SS. May pass 24:00."),
            Column("destination", Kind.TEXT, "Where it ends."),
            Column("arrival", Kind.TEXT, "When its units are ready there."),
            Column("composition", Kind.NAMES, "The type of each unit, in name order."),
        ),
    ),
)
