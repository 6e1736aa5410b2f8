"""Crew duties as a planner reads them."""

from dataclasses import dataclass
from typing import NamedTuple

from ..contract.tables import Column, Kind, Table

DRIVES = "drives"
RIDES = "rides"


class Leg(NamedTuple):
    """One task of a duty: a row of the plan's table `duties`."""

    duty: int
    position: int
    task: int
    role: str
    depot: str | None
    train: str | None
    origin: str | None
    departure: str
    destination: str | None
    arrival: str
    then_break: bool | None


class Skipped(NamedTuple):
    """A stage that is left without a crew, and the reason."""

    task: int
    train: str
    origin: str
    departure: str
    destination: str
    reason: str


@dataclass(frozen=True, eq=False)
class Plan:
    """The duties, and the stages that none of them could cover."""

    duties: tuple[Leg, ...]
    skipped: tuple[Skipped, ...] = ()


PLAN_TABLES = (
    Table(
        "duties",
        "Each duty's stages or tasks, in order. "
        "Tasks have no depot, train, stations or breaks.",
        (
            Column("duty", Kind.COUNT, "The duty's number, from 1."),
            Column("position", Kind.COUNT, "The place in the duty, from 1."),
            Column(
                "task",
                Kind.COUNT,
                "The task's number in its file, or the stage's in order of departure.",
            ),
            Column(
                "role", Kind.TEXT, "Whether the crew drives, or rides as passengers."
            ),
            Column("depot", Kind.TEXT, "Where the duty starts and ends."),
            Column("train", Kind.TEXT, "The stage's train."),
            Column("origin", Kind.TEXT, "Where the stage starts."),
            Column("departure", Kind.TEXT, "When it starts, as HH:MM or HH:MM:SS."),
            Column("destination", Kind.TEXT, "Where it ends."),
            Column("arrival", Kind.TEXT, "When it ends."),
            Column(
                "then_break", Kind.FLAG, "Whether the wait that follows is a break."
            ),
        ),
    ),
    Table(
        "skipped",
        "With skip_uncoverable, the stages that no legal duty can cover.",
        (
            Column("task", Kind.COUNT, "The stage's number in order of departure."),
            Column("train", Kind.TEXT, "The stage's train."),
            Column("origin", Kind.TEXT, "Where the stage starts."),
            Column("departure", Kind.TEXT, "When it starts."),
            Column("destination", Kind.TEXT, "Where it ends."),
            Column("reason", Kind.TEXT, "Why no duty can cover it."),
        ),
    ),
)
