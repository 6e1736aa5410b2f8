"""A circulation in three pictures."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..contract.model import PlanRows
from ..contract.pictures import Picture, Stroke, hour, staircase

_MOST_STATIONS = 8


def pictures(plan: PlanRows) -> Iterator[Picture]:
    stages, empty = plan["stages"], plan.get("empty_runs", ())
    strokes = [_run(row, f"train {row['train']}") for row in stages] + [
        _run(row, "empty") for row in empty
    ]
    about = "Each line is a stage. Point at one for its train."
    yield Picture(
        "Trains and their compositions",
        about,
        "",
        strokes,
        _along_the_line([*stages, *empty]),
    )
    yield _stock(plan, [*stages, *empty])
    if diagrams := plan.get("diagrams"):
        yield _diagrams(diagrams, min(hour(row["departure"]) for row in stages))


def _run(row: Mapping[str, Any], name: str) -> Stroke:
    units = row["composition"]
    points = [
        (hour(row["departure"]), row["origin"]),
        (hour(row["arrival"]), row["destination"]),
    ]
    series = (
        "empty run" if name == "empty" else f"{len(units)} unit{'s' * (len(units) > 1)}"
    )
    return Stroke(series, points, f"{name}: {' + '.join(units)}", "+".join(units))


def _along_the_line(runs: Sequence[Mapping[str, Any]]) -> list[str]:
    """Walk the network from a station with fewest neighbours, so that a simple line comes out in order."""
    neighbours: dict[str, set[str]] = defaultdict(set)
    for row in runs:
        neighbours[row["origin"]].add(row["destination"])
        neighbours[row["destination"]].add(row["origin"])
    order: dict[str, None] = {}
    waiting = sorted(
        neighbours, key=lambda name: (len(neighbours[name]), name), reverse=True
    )
    while waiting:
        if (station := waiting.pop()) not in order:
            order[station] = None
            waiting += sorted(
                neighbours[station],
                key=lambda name: (len(neighbours[name]), name),
                reverse=True,
            )
    return list(order)


def _stock(plan: PlanRows, runs: Sequence[Mapping[str, Any]]) -> Picture:
    opens = min(hour(row["departure"]) for row in runs)
    periodic = any(row["next_unit"] for row in plan.get("rotations", ()))
    stock, changes = Counter[str](), defaultdict(list)
    for row in plan["overnight"]:
        stock[row["station"]] += row["units"]
    for row in runs:
        times = [hour(row[end]) - opens for end in ("departure", "arrival")]
        (left_on, leaves), (came_on, arrives) = (
            divmod(time, 24) if periodic else (0, time) for time in times
        )
        count = len(row["composition"])
        stock[row["destination"]] -= int(came_on - left_on) * count
        changes[row["origin"]].append((opens + leaves, -count))
        changes[row["destination"]].append((opens + arrives, count))
    span = (
        opens - 0.25,
        max(time for some in changes.values() for time, _ in some) + 0.25,
    )
    busiest = sorted(changes, key=lambda station: -len(changes[station]))[
        :_MOST_STATIONS
    ]
    strokes = [
        Stroke(station, staircase(stock[station], changes[station], span), station)
        for station in busiest
    ]
    which = (
        f"the {_MOST_STATIONS} busiest stations"
        if len(changes) > _MOST_STATIONS
        else "each station"
    )
    return Picture(
        "Stock through the day",
        f"The units at {which}, calling trains included.",
        "units",
        strokes,
        apart=True,
    )


def _diagrams(rows: Sequence[Mapping[str, Any]], opens: float) -> Picture:
    strokes, names = [], {}
    for row in rows:
        name = names[row["unit"]] = f"{row['unit']} ({row['unit_type']})"
        shift = (hour(row["departure"]) - opens) // 24 * 24
        points = [(hour(row[end]) - shift, name) for end in ("departure", "arrival")]
        about = f"{row['train'] or 'empty'}: {row['origin']} {row['departure']}, {row['destination']} {row['arrival']}"
        strokes.append(
            Stroke(
                row["unit_type"] if row["train"] else "empty run",
                points,
                about,
                row["train"] or "",
            )
        )
    return Picture(
        "Unit diagrams",
        "Each row is one unit's day.",
        "unit",
        strokes,
        list(names.values()),
    )
