"""The journeys of one scenario, as lines through the day."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from operator import itemgetter

from ..contract.errors import counted
from ..contract.model import PlanRows
from ..contract.pictures import Picture, Stroke, hour


def pictures(plan: PlanRows) -> Iterator[Picture]:
    if not (legs := plan.get("legs")):
        return
    strokes = []
    for _, group in groupby(legs, itemgetter("journey")):
        journey = list(group)
        series = f"arrives {journey[-1]['arrival']}, {counted(journey[0]['transfers'], 'transfer')}"
        for leg in journey:
            points = [
                (hour(leg["departure"]), leg["origin"]),
                (hour(leg["arrival"]), leg["destination"]),
            ]
            about = f"train {leg['train']}: {leg['origin']} {leg['departure']}, {leg['destination']} {leg['arrival']}"
            strokes.append(Stroke(series, points, about, leg["train"]))
        for before, after in pairwise(journey):
            points = [
                (hour(before["arrival"]), after["origin"]),
                (hour(after["departure"]), after["origin"]),
            ]
            strokes.append(Stroke(series, points, f"change in {after['origin']}"))
    by_progress = sorted(
        legs, key=lambda leg: (leg["leg"] - 1) / (leg["transfers"] + 1)
    )
    rows = [
        *dict.fromkeys(leg["origin"] for leg in by_progress),
        legs[-1]["destination"],
    ]
    about = "No other journey beats these on both arrival and transfers. A level line is a wait for the next train."
    yield Picture("Journeys", about, "", strokes, rows)
