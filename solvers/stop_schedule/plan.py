"""A stop schedule as a planner reads it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ..contract.model import PlanRows
from ..contract.tables import Column, Kind, Table


class CallRow(NamedTuple):
    """One stop of a train, as a row of the plan's table `calls`."""

    train: int
    station: str
    arrival: str
    railcars: int
    distance: int | float


class TrainRow(NamedTuple):
    """One train of the cycle, as a row of the plan's table `trains`."""

    train: int
    departure: str
    turns_at: str
    railcars: int


@dataclass(frozen=True, eq=False)
class Plan:
    """The trains of one cycle in order of departure, and where each stops."""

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
    """Lay a plan out with a row for each station and a column for each train.

    A bar marks a station that a train runs through.
    """
    trains = {train["train"]: train for train in plan["trains"]}
    calls = sorted(plan["calls"], key=lambda call: call["distance"])
    furthest = {call["train"]: call["distance"] for call in calls}

    def row(name: str, cells: dict[int, Any]) -> dict[str, Any]:
        columns = {f"train {number}": cells.get(number) for number in trains}
        return {"station": name} | columns

    departures = {number: train["departure"] for number, train in trains.items()}
    rows = [row("(departure)", departures)]
    for call in calls:
        passing = [number for number in trains if furthest[number] > call["distance"]]
        cells = dict.fromkeys(passing, "  |")
        cells[call["train"]] = call["arrival"]
        rows.append(row(call["station"], cells))
    railcars = {number: train["railcars"] for number, train in trains.items()}
    rows.append(row("(railcars)", railcars))
    return {"timetable": rows}
