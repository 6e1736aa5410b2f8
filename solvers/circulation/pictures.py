"""A circulation in three pictures."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ..contract.errors import counted
from ..contract.model import PlanRows
from ..contract.pictures import Picture, Stroke, hour, staircase
from ..shared.clock import DAY, plan_seconds
from ..shared.days import WEEK, time_in_cycle
from .plan.stored_cycle import StoredCycle, stored_cycle

_MOST_STATIONS = 8
_MARGIN_HOURS = 0.25
_FREE_MOVES_AT = 3 * 3600
_FREE_MOVE = "free move"

Row = Mapping[str, Any]


def pictures(plan: PlanRows) -> Iterator[Picture]:
    """The trains, the stock at each station, and the unit diagrams."""
    cycle = stored_cycle(plan)
    runs = [*plan["stages"], *plan.get("empty_runs", ())]
    yield _trains([run for run in runs if not _is_free_move(run, cycle)], cycle)
    yield _stock(plan["overnight"], runs, cycle)
    if plan.get("diagrams"):
        yield _diagrams(plan["diagrams"], cycle)


def _is_free_move(run: Row, cycle: StoredCycle) -> bool:
    """Whether units change station here without running, as a loose cycle allows."""
    if not cycle.is_loose or run.get("train") or run["departure"] != run["arrival"]:
        return False
    return plan_seconds(run["departure"]) % DAY == _FREE_MOVES_AT


def _period(cycle: StoredCycle) -> str:
    """The word for the time that the plan covers."""
    if cycle.days == 1:
        return "day"
    return "week" if cycle.days == WEEK else f"{cycle.days} days"


def _from_and_to(run: Row, cycle: StoredCycle) -> str:
    """As in "Rotterdam Tue 07:00, Roosendaal Tue 07:40"."""
    leaves = time_in_cycle(plan_seconds(run["departure"]), cycle.days)
    arrives = time_in_cycle(plan_seconds(run["arrival"]), cycle.days)
    return f"{run['origin']} {leaves}, {run['destination']} {arrives}"


def _trains(runs: Sequence[Row], cycle: StoredCycle) -> Picture:
    return Picture(
        "Trains and their compositions",
        "Each line is a stage. Point at one of its ends for its train.",
        "",
        [_stroke(run, cycle) for run in runs],
        _along_the_line(runs),
        days=cycle.days,
    )


def _stroke(run: Row, cycle: StoredCycle) -> Stroke:
    units = run["composition"]
    start = hour(run["departure"]), run["origin"]
    end = hour(run["arrival"]), run["destination"]
    series, name = "empty run", "empty"
    if "train" in run:
        series, name = counted(len(units), "unit"), f"train {run['train']}"
    about = f"{name}: {' + '.join(units)}; {_from_and_to(run, cycle)}"
    return Stroke(series, [start, end], about, "+".join(units))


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


def _stock(
    overnight: Sequence[Row], runs: Sequence[Row], cycle: StoredCycle
) -> Picture:
    stock, changes = Counter[str](), defaultdict(list)
    for row in overnight:
        stock[row["station"]] += row["units"]
    for run in runs:
        leaves, arrives = plan_seconds(run["departure"]), plan_seconds(run["arrival"])
        count = len(run["composition"])
        # The table counts units that are under way at the station that they go to.
        stock[run["destination"]] -= (cycle.lap(arrives) - cycle.lap(leaves)) * count
        changes[run["origin"]].append((cycle.in_first_lap(leaves) / 3600, -count))
        changes[run["destination"]].append((cycle.in_first_lap(arrives) / 3600, count))

    times = [time for some in changes.values() for time, _ in some]
    span = min(times) - _MARGIN_HOURS, max(times) + _MARGIN_HOURS
    busiest = sorted(changes, key=lambda station: -len(changes[station]))
    strokes = [
        Stroke(station, staircase(stock[station], changes[station], span), station)
        for station in busiest[:_MOST_STATIONS]
    ]
    which = "each station"
    if len(changes) > _MOST_STATIONS:
        which = f"the {_MOST_STATIONS} busiest stations"
    about = f"The units at {which}, calling trains included."
    if len({row.get("pool") for row in overnight}) > 1:
        about += " All pools are added up, though they lend each other no units."
    if any(_is_free_move(run, cycle) for run in runs):
        about += " The steps at 03:00 include units that change station for free."
    title = f"Stock through the {_period(cycle)}"
    return Picture(title, about, "units", strokes, apart=True, days=cycle.days)


def _diagrams(rows: Sequence[Row], cycle: StoredCycle) -> Picture:
    strokes, names = [], {}
    for row in rows:
        name = names[row["unit"]] = f"{row['unit']} ({row['unit_type']})"
        leaves, arrives = plan_seconds(row["departure"]), plan_seconds(row["arrival"])
        start = cycle.in_first_lap(leaves)
        points = [(start / 3600, name), ((start + arrives - leaves) / 3600, name)]
        if row["train"]:
            series, what = row["unit_type"], row["train"]
        elif _is_free_move(row, cycle):
            series, what = _FREE_MOVE, _FREE_MOVE
        else:
            series, what = "empty run", "empty"
        about = f"{what}: {_from_and_to(row, cycle)}"
        strokes.append(Stroke(series, points, about, row["train"] or ""))
    return Picture(
        "Unit diagrams",
        f"Each row is one unit's {_period(cycle)}.",
        "unit",
        strokes,
        list(names.values()),
        days=cycle.days,
    )
