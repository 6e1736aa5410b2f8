"""The journeys of one scenario, as lines through the day."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any

from ..contract.errors import counted
from ..contract.model import PlanRows
from ..contract.pictures import Picture, Stroke, hour

_Legs = Sequence[Mapping[str, Any]]
_ABOUT = (
    "No other journey beats these on both arrival and transfers. "
    "A level line is a wait for the next train."
)


def pictures(plan: PlanRows) -> Iterator[Picture]:
    """Draw each journey in a colour of its own, with a row for each station."""
    legs = plan.get("legs")
    if not legs:
        return
    strokes: list[Stroke] = []
    for _, journey in groupby(legs, itemgetter("journey")):
        strokes += _rides_and_waits(list(journey))
    yield Picture("Journeys", _ABOUT, axis="", strokes=strokes, rows=_stations(legs))


def _rides_and_waits(journey: _Legs) -> Iterator[Stroke]:
    transfers = counted(journey[0]["transfers"], "transfer")
    series = f"arrives {journey[-1]['arrival']}, {transfers}"
    for leg in journey:
        points = [
            (hour(leg["departure"]), leg["origin"]),
            (hour(leg["arrival"]), leg["destination"]),
        ]
        about = (
            f"train {leg['train']}: {leg['origin']} {leg['departure']}, "
            f"{leg['destination']} {leg['arrival']}"
        )
        yield Stroke(series, points, about, label=leg["train"])
    for before, after in pairwise(journey):
        station = after["origin"]
        points = [
            (hour(before["arrival"]), station),
            (hour(after["departure"]), station),
        ]
        yield Stroke(series, points, about=f"change in {station}")


def _stations(legs: _Legs) -> list[str]:
    """The stations in order of how far along its journey each one lies."""
    by_progress = sorted(
        legs, key=lambda leg: (leg["leg"] - 1) / (leg["transfers"] + 1)
    )
    boarded_at = dict.fromkeys(leg["origin"] for leg in by_progress)
    return [*boarded_at, legs[-1]["destination"]]
