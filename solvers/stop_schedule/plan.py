"""A stop schedule as a planner reads it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ..contract.model import PlanRows
from ..contract.tables import Column, Kind, Table


class CallRow(NamedTuple):
    train: int
    station: str
    arrival: str
    railcars: int
    distance: int | float


class TrainRow(NamedTuple):
    train: int
    departure: str
    turns_at: str
    railcars: int


@dataclass(frozen=True, eq=False)
class Plan:
    calls: tuple[CallRow, ...]
    trains: tuple[TrainRow, ...]


_TRAIN = Column(
    "train", Kind.COUNT, "The train's place in the order of departure, from 1."
)
_RAILCARS = Column("railcars", Kind.COUNT, "The train's length.")
PLAN_TABLES = (
    Table(
        "calls",
        "The stops of each train.",
        (
            _TRAIN,
            Column("station", Kind.TEXT, "Where it stops."),
            Column("arrival", Kind.TEXT, "When it arrives, as HH:MM or HH:MM:SS."),
            _RAILCARS,
            Column(
                "distance", Kind.AMOUNT, "How far the station is from the terminus."
            ),
        ),
    ),
    Table(
        "trains",
        "The trains of the cycle.",
        (
            _TRAIN,
            Column(
                "departure",
                Kind.TEXT,
                "When it leaves the terminus, as HH:MM or HH:MM:SS.",
            ),
            Column("turns_at", Kind.TEXT, "Its last station."),
            _RAILCARS,
        ),
    ),
)


def as_timetable(plan: PlanRows) -> PlanRows:
    """A row for each station and a column for each train. A bar marks a station that a train runs through."""
    titles = {train["train"]: f"train {train['train']}" for train in plan["trains"]}
    reach = {
        number: max(c["distance"] for c in plan["calls"] if c["train"] == number)
        for number in titles
    }

    def row(name: str, cells: dict[int, Any]) -> dict[str, Any]:
        return {"station": name} | {
            title: cells.get(number) for number, title in titles.items()
        }

    rows = [
        row(
            "(departure)",
            {train["train"]: train["departure"] for train in plan["trains"]},
        )
    ]
    for call in sorted(plan["calls"], key=lambda call: call["distance"]):
        passing = {
            number: "  |" for number in titles if reach[number] > call["distance"]
        }
        rows.append(row(call["station"], passing | {call["train"]: call["arrival"]}))
    return {
        "timetable": [
            *rows,
            row(
                "(railcars)",
                {train["train"]: train["railcars"] for train in plan["trains"]},
            ),
        ]
    }
