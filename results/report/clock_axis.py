"""The axis of a picture that runs through a day, a week or a longer cycle."""

from math import ceil, floor

from ...solvers.contract.pictures import Picture
from ...solvers.shared.days import WEEK, day_name, time_in_cycle
from .style import Spec

_FINEST_HOURS = 48  # A longer picture has a label for each quarter of an hour only.
_TALLEST = 900  # In pixels. The foot of a taller chart is off the screen.
# A day's view starts and ends in the night, when few trains run.
_DAY_STARTS_AT = 3


def with_clock(layout: Spec, picture: Picture) -> Spec:
    """Add the times that the axis may show. page.js picks some, anew at each zoom."""
    hours = [hour for stroke in picture.strokes for hour, _ in stroke.points]
    first, last = min(hours, default=0), max(hours, default=0)
    step = 5 if last - first <= _FINEST_HOURS else 15
    minutes = range(60 * max(floor(first), 0), 60 * ceil(last) + 1, step)
    labels = [(minute, time_in_cycle(60 * minute, picture.days)) for minute in minutes]
    day = None
    if picture.opens_on_one_day and picture.days > 1:
        day = max(floor(first / 24), 0) % picture.days
        first, last = _hours_of(day)
        layout = layout | {"xaxis": layout["xaxis"] | {"range": [first, last]}}
    layout = layout | {"clock": {"span": (first, last), "labels": labels}}
    is_clock_on_top = layout["height"] > _TALLEST and not picture.apart
    if is_clock_on_top:
        layout["xaxis"] = layout["xaxis"] | {"side": "top"}
    if picture.days > 1:
        gap = 30 if is_clock_on_top else 8
        layout["updatemenus"] = [
            _choice_of_day(picture.days, gap)
            | {"active": 0 if day is None else day + 1}
        ]
        layout["margin"] = {"t": 40 + gap, "r": 20, "b": 40}
    return layout


def _hours_of(day: int) -> tuple[int, int]:
    """The view of a day, counted from 0."""
    start = 24 * day + _DAY_STARTS_AT
    return start, start + 24


def _choice_of_day(days: int, gap: int) -> Spec:
    """Buttons that zoom in on one day, `gap` pixels above the chart."""
    views: dict[str, Spec] = {"All": {"xaxis.autorange": True}}
    for day in range(days):
        views[day_name(day + 1, days)] = {"xaxis.range": _hours_of(day)}
    is_short = days <= WEEK
    return {
        "type": "buttons" if is_short else "dropdown",
        "direction": "right" if is_short else "down",
        "buttons": [
            {"label": label, "method": "relayout", "args": [view]}
            for label, view in views.items()
        ],
        "x": 0,
        "xanchor": "left",
        "y": 1,
        "yanchor": "bottom",
        "pad": {"b": gap},
    }
