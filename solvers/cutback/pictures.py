"""A cut-back schedule in two pictures."""

from collections.abc import Iterator

from ..contract.model import PlanRows
from ..contract.pictures import Picture, Stroke, hour, staircase


def pictures(plan: PlanRows) -> Iterator[Picture]:
    """Draw the railcars that are away through the peak, and each train's round trip."""
    yield _railcars_away(plan)
    yield _round_trips(plan)


def _railcars_away(plan: PlanRows) -> Picture:
    trains = plan["trains"]
    changes = []
    for train in trains:
        changes.append((hour(train["departure"]), train["railcars"]))
        changes.append((hour(train["back_at"]), -train["railcars"]))
    first = min(hour(train["departure"]) for train in trains)
    last = max(hour(train["back_at"]) for train in trains)
    steps = staircase(0, changes, span=(first - 0.1, last + 0.1))
    return Picture(
        title="Railcars away from the terminus",
        about="The highest step is the fleet.",
        axis="railcars",
        strokes=[Stroke("railcars away", steps)],
    )


def _round_trips(plan: PlanRows) -> Picture:
    strokes = []
    rows = []
    cycles_seen = set()
    for train in plan["trains"]:
        # A cycle's first train is the one that goes furthest.
        cycle = (train["line"], train["cycle"])
        series = "cut back" if cycle in cycles_seen else "to the end"
        cycles_seen.add(cycle)
        name = f"{train['line']} {train['cycle']} to {train['turns_at']}"
        rows.append(name)
        bar = [(hour(train["departure"]), name), (hour(train["back_at"]), name)]
        strokes.append(Stroke(series, bar, about=name, label=str(train["railcars"])))
    about = "Each bar is a train, with its railcars."
    return Picture("Round trips", about, axis="", strokes=strokes, rows=rows)
