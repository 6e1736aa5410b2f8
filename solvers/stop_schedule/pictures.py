"""A stop schedule as a time-distance diagram."""

from collections.abc import Iterator

from ..contract.model import PlanRows
from ..contract.pictures import Picture, Stroke, hour

_TERMINUS = "(terminus)"


def pictures(plan: PlanRows) -> Iterator[Picture]:
    """Draw each train as a line from the terminus through its stops."""
    calls = sorted(plan["calls"], key=lambda call: call["distance"])
    strokes = []
    for train in plan["trains"]:
        points = [(hour(train["departure"]), _TERMINUS)]
        for call in calls:
            if call["train"] == train["train"]:
                points.append((hour(call["arrival"]), call["station"]))
        name = f"train {train['train']}, {train['railcars']} railcars"
        strokes.append(Stroke(name, points, about=name))
    stations = [call["station"] for call in calls]
    distances = [call["distance"] for call in calls]
    yield Picture(
        title="Trains and their stops",
        about="Each mark is an arrival at a stop.",
        axis="",
        strokes=strokes,
        rows=[_TERMINUS, *stations],
        heights=[0, *distances],
    )
