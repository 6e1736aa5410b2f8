"""A periodic timetable as a planner reads it."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from ..contract.model import PlanRows
from ..contract.tables import Column, Kind, Table

_MOST_PRINTED = 20


class EventRow(NamedTuple):
    """An event and its time in the period."""

    event: str
    time: int


class ActivityRow(NamedTuple):
    """An activity, with the slack that the timetable gives it."""

    name: str | None
    from_event: str
    to_event: str
    lower: int
    upper: int
    weight: Decimal
    period: int
    slack: int


class StageRow(NamedTuple):
    """One train's run from a stop to the next, on the clock of the day."""

    train: str
    origin: str
    departure: str
    destination: str
    arrival: str
    km: Decimal
    line: str


@dataclass(frozen=True, eq=False)
class Plan:
    """A timetable: the events' times, and the slacks and stages that follow."""

    events: Sequence[EventRow]
    activities: Sequence[ActivityRow] = ()
    stages: Sequence[StageRow] = ()
    is_own: bool = False  # A planner's own has only its events.


PLAN_TABLES = (
    Table(
        "events",
        "The time of each event.",
        (
            Column("event", Kind.TEXT, "The event's name."),
            Column(
                "time",
                Kind.COUNT,
                "Its time in the period. "
                "A line's other trains follow at even intervals.",
            ),
        ),
    ),
    Table(
        "activities",
        "The activities that were listed or made from the lines.",
        (
            Column("name", Kind.TEXT, "The activity's name, if it has one."),
            Column("from_event", Kind.TEXT, "Where it starts."),
            Column("to_event", Kind.TEXT, "Where it ends."),
            Column("lower", Kind.WHOLE, "Its shortest duration."),
            Column("upper", Kind.WHOLE, "Its longest, with any margin."),
            Column("weight", Kind.AMOUNT, "The cost of a unit of slack."),
            Column("period", Kind.COUNT, "Its duration counts modulo this."),
            Column("slack", Kind.COUNT, "Its duration less lower."),
        ),
    ),
    Table(
        "stages",
        "With lines: the day's trains from stop to stop, "
        "as the other models read them.",
        (
            Column(
                "train",
                Kind.TEXT,
                "The line and a number, which is odd in the listed direction.",
            ),
            Column("origin", Kind.TEXT, "Where the stage starts."),
            Column("departure", Kind.TEXT, "When it leaves, as HH:MM."),
            Column("destination", Kind.TEXT, "Where it ends."),
            Column("arrival", Kind.TEXT, "When it arrives."),
            Column("km", Kind.AMOUNT, "Its distance."),
            Column("line", Kind.TEXT, "The train's line."),
        ),
    ),
)


def costliest(plan: PlanRows, most: int) -> PlanRows:
    """Return the plan with only the activities whose slack costs most."""
    activities = plan.get("activities", ())
    costly = [row for row in activities if row["weight"] and row["slack"]]
    costly.sort(key=lambda row: -row["weight"] * row["slack"])
    return {**plan, "activities": costly[:most]}


def for_reading(plan: PlanRows) -> PlanRows:
    """Shorten the plan for printing: of all activities, only the costliest stay."""
    tables = {}
    for name, rows in costliest(plan, _MOST_PRINTED).items():
        title = "costliest_slack" if name == "activities" else name
        tables[title] = rows
    return tables
