"""A cut-back schedule as a planner reads it."""

from dataclasses import dataclass
from typing import NamedTuple

from ..contract.tables import Column, Kind, Table


class TrainRow(NamedTuple):
    """One train of a cycle, as a row of the plan's table `trains`."""

    cycle: str
    turns_at: str
    railcars: int
    departure: str
    back_at: str
    line: str


@dataclass(frozen=True, eq=False)
class Plan:
    """The trains that run in all cycles of the peak."""

    trains: tuple[TrainRow, ...]


PLAN_TABLES = (
    Table(
        "trains",
        "The trains of each cycle. The one that goes furthest leaves first.",
        (
            Column("cycle", Kind.TEXT, "The cycle's number or name."),
            Column("turns_at", Kind.TEXT, "The train's last station."),
            Column("railcars", Kind.COUNT, "Its length."),
            Column(
                "departure",
                Kind.TEXT,
                "When it leaves the terminus, as HH:MM or HH:MM:SS.",
            ),
            Column(
                "back_at", Kind.TEXT, "When its railcars can leave the terminus again."
            ),
            Column("line", Kind.TEXT, "The cycle's line."),
        ),
    ),
)
