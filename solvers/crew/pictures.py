"""Crew duties in two pictures."""

from collections.abc import Iterator
from itertools import groupby, pairwise

from ..contract.model import PlanRows
from ..contract.pictures import Picture, Stroke, hour, staircase

_MOST_DUTIES = 200


def pictures(plan: PlanRows) -> Iterator[Picture]:
    legs = sorted(
        plan.get("duties", ()), key=lambda leg: (leg["duty"], leg["position"])
    )
    if not (
        duties := [list(duty) for _, duty in groupby(legs, lambda leg: leg["duty"])]
    ):
        return
    strokes, names = [], []
    for duty in duties[:_MOST_DUTIES]:
        names.append(name := f"{duty[0]['depot'] or 'duty'} {duty[0]['duty']}")
        for leg in duty:
            label = leg["train"] or str(leg["task"])
            start = f"{leg['origin'] or 'from'} {leg['departure']}"
            end = f"{leg['destination'] or 'to'} {leg['arrival']}"
            about = f"{label}: {start}, {end}"
            points = [(hour(leg["departure"]), name), (hour(leg["arrival"]), name)]
            strokes.append(Stroke(leg["role"], points, about, label))
        for leg, after in pairwise(duty):
            if leg["then_break"]:
                points = [
                    (hour(leg["arrival"]), name),
                    (hour(after["departure"]), name),
                ]
                strokes.append(
                    Stroke("takes a break", points, f"break in {leg['destination']}")
                )
    shown = (
        f" These are the first {_MOST_DUTIES} of {len(duties):,}."
        if len(duties) > _MOST_DUTIES
        else ""
    )
    yield Picture("Duties", f"Each row is one crew's day.{shown}", "", strokes, names)

    spells = {
        "on duty": [
            (hour(duty[0]["departure"]), hour(duty[-1]["arrival"])) for duty in duties
        ],
        "driving": [
            (hour(leg["departure"]), hour(leg["arrival"]))
            for leg in legs
            if leg["role"] == "drives"
        ],
    }
    day = (
        min(start for start, _ in spells["on duty"]) - 0.25,
        max(end for _, end in spells["on duty"]) + 0.25,
    )
    counts = [
        Stroke(
            name,
            staircase(
                0,
                (change for start, end in some for change in ((start, 1), (end, -1))),
                day,
            ),
            name,
        )
        for name, some in spells.items()
    ]
    yield Picture(
        "Crews through the day",
        "Those between the two lines wait, rest or ride.",
        "crews",
        counts,
    )
