"""A stop schedule as a time-distance diagram."""

from collections.abc import Iterator

from ..contract.model import PlanRows
from ..contract.pictures import Picture, Stroke, hour


def pictures(plan: PlanRows) -> Iterator[Picture]:
    calls, strokes = sorted(plan["calls"], key=lambda call: call["distance"]), []
    for train in plan["trains"]:
        stops = [
            (hour(call["arrival"]), call["station"])
            for call in calls
            if call["train"] == train["train"]
        ]
        name = f"train {train['train']}, {train['railcars']} railcars"
        strokes.append(
            Stroke(name, [(hour(train["departure"]), "(terminus)"), *stops], name)
        )
    rows, heights = (
        ["(terminus)", *(call["station"] for call in calls)],
        [0, *(call["distance"] for call in calls)],
    )
    yield Picture(
        "Trains and their stops",
        "Each mark is an arrival at a stop.",
        "",
        strokes,
        rows,
        heights,
    )
