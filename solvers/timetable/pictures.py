"""A timetable's trains as a time-distance diagram, and where its slack lies."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..contract.model import PlanRows
from ..contract.pictures import Picture, Stroke, hour
from ..shared.phrases import cell
from .plan import costliest

_HOURS = 2
_MOST_TRAINS = 300
_MOST_BARS = 30


def pictures(plan: PlanRows) -> Iterator[Picture]:
    """Draw the day's first trains, if there are lines, and the activities' slack."""
    if plan.get("stages"):
        yield _trains(plan)
    if plan.get("activities"):
        yield _activities(plan)


def _trains(plan: PlanRows) -> Picture:
    calls: dict[tuple[str, str], list[tuple[float, float | str]]] = defaultdict(list)
    for row in plan["stages"]:
        calls[row["line"], row["train"]] += [
            (hour(row["departure"]), row["origin"]),
            (hour(row["arrival"]), row["destination"]),
        ]
    starts = {train: points[0][0] for train, points in calls.items()}
    end = min(starts.values()) + _HOURS
    early = [
        Stroke(line, points, train)
        for (line, train), points in calls.items()
        if starts[line, train] < end
    ]
    strokes = early[:_MOST_TRAINS]
    about = (
        f"The trains that start in the first {_HOURS} hours. "
        "Stations are evenly spaced."
    )
    return Picture("The start of the day", about, "", strokes, _station_rows(strokes))


def _station_rows(trains: Sequence[Stroke]) -> list[str]:
    """Order the stations from the top, beginning with the line that has most."""
    routes: dict[str, list[str]] = {}
    for train in trains:
        if train.series not in routes:
            stations = [str(station) for _, station in train.points]
            routes[train.series] = list(dict.fromkeys(stations))

    rows: list[str] = []
    for route in sorted(routes.values(), key=len, reverse=True):
        # A branch is drawn outwards from the end of the diagram at which it joins.
        outwards = [station for station in route if station not in rows]
        if route[-1] in rows:
            outwards.reverse()
        joins_at_the_top = rows and rows[0] in route and rows[-1] not in route
        if joins_at_the_top:
            rows = [*reversed(outwards), *rows]
        else:
            rows += outwards
    return rows


def _activities(plan: PlanRows) -> Picture:
    shown = costliest(plan, _MOST_BARS)["activities"]
    if shown:
        about = "The activities whose slack costs most, from the top."
    else:
        about = "No activity has slack that costs."
        weighted = [activity for activity in plan["activities"] if activity["weight"]]
        shown = weighted[:_MOST_BARS]

    times = {row["event"]: row["time"] for row in plan["events"]}
    strokes: list[Stroke] = []
    rows: list[str] = []
    for activity in shown:
        name = activity["name"] or _ends(activity)
        if name in rows:
            name = f"{name} ({len(rows) + 1})"
        if name not in rows:
            rows.append(name)
        strokes += _bars(activity, times[activity["from_event"]], name)
    across = "time from the start of the period"
    return Picture("Slack", about, "", strokes, rows, across=across)


def _bars(activity: Mapping[str, Any], start: int, row: str) -> Iterator[Stroke]:
    ends = _ends(activity)
    earliest = start + float(activity["lower"])
    yield Stroke("shortest duration", [(start, row), (earliest, row)], ends)
    slack = activity["slack"]
    if slack:
        about = f"{ends}: {slack} at weight {cell(float(activity['weight']))}"
        yield Stroke("slack", [(earliest, row), (earliest + slack, row)], about)


def _ends(activity: Mapping[str, Any]) -> str:
    return f"{activity['from_event']} → {activity['to_event']}"
