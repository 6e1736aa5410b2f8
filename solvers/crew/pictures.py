"""Crew duties in two pictures."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any

from ..contract.model import PlanRows
from ..contract.pictures import Picture, Stroke, hour, staircase

_MOST_DUTIES = 200
_MARGIN_HOURS = 0.25

_Leg = Mapping[str, Any]
_Duty = Sequence[_Leg]


def pictures(plan: PlanRows) -> Iterator[Picture]:
    """Draw each crew's day, and how many crews are at work through the day."""
    legs = sorted(
        plan.get("duties", ()), key=lambda leg: (leg["duty"], leg["position"])
    )
    duties = [list(duty) for _, duty in groupby(legs, lambda leg: leg["duty"])]
    if duties:
        yield _each_duty(duties)
        yield _crews_at_work(duties)


def _each_duty(duties: Sequence[_Duty]) -> Picture:
    strokes = []
    rows = []
    for duty in duties[:_MOST_DUTIES]:
        row = f"{duty[0]['depot'] or 'duty'} {duty[0]['duty']}"
        rows.append(row)
        strokes += [_leg_stroke(leg, row) for leg in duty]
        for leg, next_leg in pairwise(duty):
            if leg["then_break"]:
                strokes.append(_break_stroke(leg, next_leg, row))
    about = "Each row is one crew's day."
    if len(duties) > _MOST_DUTIES:
        about += f" These are the first {_MOST_DUTIES} of {len(duties):,}."
    return Picture("Duties", about, "", strokes, rows)


def _leg_stroke(leg: _Leg, row: str) -> Stroke:
    label = leg["train"] or str(leg["task"])
    start = f"{leg['origin'] or 'from'} {leg['departure']}"
    end = f"{leg['destination'] or 'to'} {leg['arrival']}"
    points = [(hour(leg["departure"]), row), (hour(leg["arrival"]), row)]
    return Stroke(leg["role"], points, f"{label}: {start}, {end}", label)


def _break_stroke(leg: _Leg, next_leg: _Leg, row: str) -> Stroke:
    points = [(hour(leg["arrival"]), row), (hour(next_leg["departure"]), row)]
    return Stroke("takes a break", points, f"break in {leg['destination']}")


def _crews_at_work(duties: Sequence[_Duty]) -> Picture:
    on_duty = []
    driving = []
    for duty in duties:
        on_duty.append((hour(duty[0]["departure"]), hour(duty[-1]["arrival"])))
        for leg in duty:
            if leg["role"] == "drives":
                driving.append((hour(leg["departure"]), hour(leg["arrival"])))
    first = min(start for start, _ in on_duty)
    last = max(end for _, end in on_duty)
    day = first - _MARGIN_HOURS, last + _MARGIN_HOURS

    strokes = []
    for name, spells in (("on duty", on_duty), ("driving", driving)):
        changes = []
        for start, end in spells:
            changes += [(start, 1), (end, -1)]
        strokes.append(Stroke(name, staircase(0, changes, day), name))
    about = "Those between the two lines wait, rest or ride."
    return Picture("Crews through the day", about, "crews", strokes)
