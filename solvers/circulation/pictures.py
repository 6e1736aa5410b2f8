"""A circulation in three pictures."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ..contract.errors import counted
from ..contract.model import PlanRows
from ..contract.pictures import Picture, Stroke, hour, staircase
from ..shared.clock import DAY

_MOST_STATIONS = 8
_MARGIN_HOURS = 0.25

Row = Mapping[str, Any]


def pictures(plan: PlanRows, cycle_hours: float = DAY / 3600) -> Iterator[Picture]:
    """The trains, the stock at each station, and the unit diagrams."""
    stages, empty_runs = plan["stages"], plan.get("empty_runs", ())
    runs = [*stages, *empty_runs]
    yield Picture(
        "Trains and their compositions",
        "Each line is a stage. Point at one for its train.",
        "",
        [_stroke(row) for row in runs],
        _along_the_line(runs),
    )
    yield _stock(plan, runs, cycle_hours)
    if plan.get("diagrams"):
        opens = min(hour(row["departure"]) for row in stages)
        yield _diagrams(plan["diagrams"], opens, cycle_hours)


def _stroke(run: Row) -> Stroke:
    units = run["composition"]
    start = hour(run["departure"]), run["origin"]
    end = hour(run["arrival"]), run["destination"]
    series, name = "empty run", "empty"
    if "train" in run:
        series, name = counted(len(units), "unit"), f"train {run['train']}"
    return Stroke(series, [start, end], f"{name}: {' + '.join(units)}", "+".join(units))


def _along_the_line(runs: Sequence[Row]) -> list[str]:
    """Walk from a station with fewest neighbours, so that a line comes out in order."""
    neighbours: dict[str, set[str]] = defaultdict(set)
    for row in runs:
        neighbours[row["origin"]].add(row["destination"])
        neighbours[row["destination"]].add(row["origin"])

    def fewest_last(stations: Iterable[str]) -> list[str]:
        return sorted(stations, key=lambda s: (len(neighbours[s]), s), reverse=True)

    order: dict[str, None] = {}
    waiting = fewest_last(neighbours)
    while waiting:
        station = waiting.pop()
        if station not in order:
            order[station] = None
            waiting += fewest_last(neighbours[station])
    return list(order)


def _stock(plan: PlanRows, runs: Sequence[Row], cycle_hours: float) -> Picture:
    opens = min(hour(row["departure"]) for row in runs)
    is_periodic = any(row["next_unit"] for row in plan.get("rotations", ()))

    def lap_and_hour(time: str) -> tuple[int, float]:
        since = hour(time) - opens
        laps, since = divmod(since, cycle_hours) if is_periodic else (0, since)
        return int(laps), opens + since

    stock, changes = Counter[str](), defaultdict(list)
    for row in plan["overnight"]:
        stock[row["station"]] += row["units"]
    for row in runs:
        left_in, leaves = lap_and_hour(row["departure"])
        came_in, arrives = lap_and_hour(row["arrival"])
        count = len(row["composition"])
        stock[row["destination"]] -= (came_in - left_in) * count
        changes[row["origin"]].append((leaves, -count))
        changes[row["destination"]].append((arrives, count))

    closes = max(time for some in changes.values() for time, _ in some)
    span = opens - _MARGIN_HOURS, closes + _MARGIN_HOURS
    busiest = sorted(changes, key=lambda station: -len(changes[station]))
    strokes = [
        Stroke(station, staircase(stock[station], changes[station], span), station)
        for station in busiest[:_MOST_STATIONS]
    ]
    which = "each station"
    if len(changes) > _MOST_STATIONS:
        which = f"the {_MOST_STATIONS} busiest stations"
    about = f"The units at {which}, calling trains included."
    return Picture("Stock through the day", about, "units", strokes, apart=True)


def _diagrams(rows: Sequence[Row], opens: float, cycle_hours: float) -> Picture:
    strokes, names = [], {}
    for row in rows:
        name = names[row["unit"]] = f"{row['unit']} ({row['unit_type']})"
        shift = (hour(row["departure"]) - opens) // cycle_hours * cycle_hours
        points = [(hour(row[end]) - shift, name) for end in ("departure", "arrival")]
        about = (
            f"{row['train'] or 'empty'}: {row['origin']} {row['departure']}, "
            f"{row['destination']} {row['arrival']}"
        )
        series = row["unit_type"] if row["train"] else "empty run"
        strokes.append(Stroke(series, points, about, row["train"] or ""))
    about = "Each row is one unit's day."
    return Picture("Unit diagrams", about, "unit", strokes, list(names.values()))
