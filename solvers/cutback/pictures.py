"""A cut-back schedule in two pictures."""

from collections.abc import Iterator

from ..contract.model import PlanRows
from ..contract.pictures import Picture, Stroke, hour, staircase


def pictures(plan: PlanRows) -> Iterator[Picture]:
    trains = [
        (hour(row["departure"]), hour(row["back_at"]), row) for row in plan["trains"]
    ]
    span = (
        min(leaves for leaves, _, _ in trains) - 0.1,
        max(back for _, back, _ in trains) + 0.1,
    )
    changes = [
        change
        for leaves, back, row in trains
        for change in ((leaves, row["railcars"]), (back, -row["railcars"]))
    ]
    away = Stroke("railcars away", staircase(0, changes, span))
    yield Picture(
        "Railcars away from the terminus",
        "The highest step is the fleet.",
        "railcars",
        [away],
    )

    strokes, rows, seen = [], [], set()
    for leaves, back, row in trains:
        rows.append(name := f"{row['line']} {row['cycle']} to {row['turns_at']}")
        series = "cut back" if (row["line"], row["cycle"]) in seen else "to the end"
        seen.add((row["line"], row["cycle"]))
        strokes.append(
            Stroke(series, [(leaves, name), (back, name)], name, str(row["railcars"]))
        )
    yield Picture(
        "Round trips", "Each bar is a train, with its railcars.", "", strokes, rows
    )
