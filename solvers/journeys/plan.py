"""Journeys as a passenger reads them."""

from dataclasses import dataclass
from typing import NamedTuple

from ..contract.tables import Column, Kind, Table


class Leg(NamedTuple):
    """A ride on one train, as a row of the plan's table `legs`."""

    journey: int
    transfers: int
    leg: int
    train: str
    origin: str
    departure: str
    destination: str
    arrival: str


@dataclass(frozen=True, eq=False)
class Plan:
    """The journeys that no other beats, leg by leg, the earliest to arrive first."""

    legs: tuple[Leg, ...]


PLAN_TABLES = (
    Table(
        "legs",
        "A row for each train of each journey that no other beats on both arrival "
        "and transfers.",
        (
            Column(
                "journey",
                Kind.COUNT,
                "1 arrives first. Each next one arrives later, with fewer transfers.",
            ),
            Column("transfers", Kind.COUNT, "The whole journey's changes of train."),
            Column("leg", Kind.COUNT, "Its place in the journey, from 1."),
            Column("train", Kind.TEXT, "The train's number or name."),
            Column("origin", Kind.TEXT, "Where the passenger gets on."),
            Column(
                "departure",
                Kind.TEXT,
                "When the train leaves there, as HH:MM or HH:MM:SS.",
            ),
            Column("destination", Kind.TEXT, "Where the passenger gets off."),
            Column("arrival", Kind.TEXT, "When the train arrives there."),
        ),
    ),
)
