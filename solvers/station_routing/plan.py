"""A routing as a planner reads it."""

from dataclasses import dataclass
from typing import NamedTuple

from ..contract.model import PlanRows
from ..contract.tables import Column, Kind, Table


class RouteRow(NamedTuple):
    """The route that one train takes."""

    train: str
    route: str


class OccupationRow(NamedTuple):
    """A time for which a train holds a section."""

    section: str
    start_seconds: int
    end_seconds: int
    train: str


@dataclass(frozen=True, eq=False)
class Plan:
    """Each train's route, and when those routes hold each section."""

    routes: tuple[RouteRow, ...]
    occupations: tuple[OccupationRow, ...]


PLAN_TABLES = (
    Table(
        "routes",
        "The route that each train takes.",
        (
            Column("train", Kind.TEXT, "The train's number or name."),
            Column("route", Kind.TEXT, "Its route."),
        ),
    ),
    Table(
        "occupations",
        "When the chosen routes hold each section.",
        (
            Column("section", Kind.TEXT, "The section's name."),
            Column(
                "start_seconds",
                Kind.WHOLE,
                "When it is reserved: since 00:00, or since the period began.",
            ),
            Column(
                "end_seconds",
                Kind.WHOLE,
                "When it is released, which may be past the end of the period.",
            ),
            Column("train", Kind.TEXT, "The train that holds it."),
        ),
    ),
)


def for_reading(plan: PlanRows) -> PlanRows:
    """Leave out the occupations, which only repeat the input, at many rows a train."""
    return {"routes": plan["routes"]}
