"""A timetable's trains as a time-distance diagram, and where its slack lies."""

from collections import defaultdict
from collections.abc import Iterator

from ..contract.model import PlanRows
from ..contract.pictures import Picture, Stroke, hour
from ..shared.phrases import cell
from .plan import costliest

_HOURS = 2
_MOST_TRAINS = 300
_MOST_BARS = 30


def pictures(plan: PlanRows) -> Iterator[Picture]:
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
    end = min(points[0][0] for points in calls.values()) + _HOURS
    strokes = [
        Stroke(line, points, train)
        for (line, train), points in calls.items()
        if points[0][0] < end
    ]
    routes: dict[str, list[str]] = {}
    for stroke in strokes[:_MOST_TRAINS]:
        routes.setdefault(
            stroke.series,
            list(dict.fromkeys(str(station) for _, station in stroke.points)),
        )
    rows: list[str] = []
    for route in sorted(routes.values(), key=len, reverse=True):
        new = [station for station in route if station not in rows]
        # A branch is drawn outwards from the end of the diagram at which it joins.
        new = new[::-1] if route[-1] in rows else new
        rows = (
            new[::-1] + rows
            if rows and rows[0] in route and rows[-1] not in route
            else rows + new
        )
    about = f"The trains that start in the first {_HOURS} hours. Stations are evenly spaced."
    return Picture("The start of the day", about, "", strokes[:_MOST_TRAINS], rows)


def _activities(plan: PlanRows) -> Picture:
    times = {row["event"]: row["time"] for row in plan["events"]}
    costly = costliest(plan, _MOST_BARS)["activities"]
    strokes, rows = [], {}
    for row in (
        costly or [row for row in plan["activities"] if row["weight"]][:_MOST_BARS]
    ):
        ends = f"{row['from_event']} → {row['to_event']}"
        name = row["name"] or ends
        name = f"{name} ({len(rows) + 1})" if name in rows else name
        rows[name] = None
        start = times[row["from_event"]]
        earliest = start + float(row["lower"])
        strokes.append(
            Stroke("shortest duration", [(start, name), (earliest, name)], ends)
        )
        if row["slack"]:
            about = f"{ends}: {row['slack']} at weight {cell(float(row['weight']))}"
            strokes.append(
                Stroke(
                    "slack", [(earliest, name), (earliest + row["slack"], name)], about
                )
            )
    about = (
        "The activities whose slack costs most, from the top."
        if costly
        else "No activity has slack that costs."
    )
    return Picture(
        "Slack",
        about,
        "",
        strokes,
        list(rows),
        across="time from the start of the period",
    )
