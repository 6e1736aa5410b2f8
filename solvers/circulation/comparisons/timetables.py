"""Finish `query compare`: the trains that were added, dropped or retimed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ...contract.archive import Archive, Completed, Row
from ...contract.errors import counted
from ...shared.clock import DAY, format_time, plan_seconds
from ...shared.days import day_name
from ..plan.stored_cycle import stored_cycle

# The column in which compare.sql names two scenarios whose inputs may differ.
_SCENARIOS = "_scenarios"


class _Leg(NamedTuple):
    """A stage, with times that count from the cycle's start."""

    train: str
    origin: str
    departure: int
    destination: str
    arrival: int


class _Trains(NamedTuple):
    """A timetable: each train's ways of running, and the days of each."""

    days: int
    runs: dict[str, dict[tuple[_Leg, ...], set[int]]]


def with_changed_trains(rows: Sequence[Row], archive: Archive) -> Completed:
    """The query's own rows, and then one for each train that differs."""
    completed = [row for row in rows if not row[_SCENARIOS]]
    notes = []
    for row in rows:
        if not row[_SCENARIOS]:
            continue
        first, second = (_trains_of(each, archive) for each in row[_SCENARIOS])
        if first is None or second is None:
            notes = ["The trains are not compared where a scenario has no plan."]
            continue
        changes = sorted(_changes(first, second))
        for kind, train, before, after in changes:
            figure = f"train {train} {kind}"
            completed.append(
                {**row, "figure": figure, "first": before, "second": after}
            )
        if changes:
            notes.append(_summary([kind for kind, *_ in changes]))
    return Completed(completed, list(dict.fromkeys(notes)))


def _summary(kinds: Sequence[str]) -> str:
    counts = [
        f"{counted(kinds.count(kind), 'train')} {kind}" for kind in dict.fromkeys(kinds)
    ]
    return f"The timetables differ: {', '.join(counts)}."


def _trains_of(scenario_id: str, archive: Archive) -> _Trains | None:
    """From the scenario's plan, or else from its inputs."""
    plan = archive.plan(scenario_id)
    if plan.get("stages"):
        legs = [
            _Leg(
                row["train"],
                row["origin"],
                plan_seconds(row["departure"]),
                row["destination"],
                plan_seconds(row["arrival"]),
            )
            for row in plan["stages"]
        ]
        return _in_trains(legs, stored_cycle(plan).days)
    revived = archive.revive(scenario_id)
    if revived is None:
        return None
    scenario = revived.parameters
    timetable = revived.inputs.in_scenario(scenario.cycle_days, scenario.share_stock)
    legs = [
        _Leg(s.train, s.origin, s.departure, s.destination, s.arrival)
        for s in timetable.stages
    ]
    return _in_trains(legs, timetable.cycle_days)


def _in_trains(legs: Iterable[_Leg], days: int) -> _Trains:
    """The legs come train by train and day by day, each in running order."""
    journeys: list[list[_Leg]] = []
    for leg in legs:
        if journeys and _continues(journeys[-1], leg):
            journeys[-1].append(leg)
        else:
            journeys.append([leg])
    runs = defaultdict(lambda: defaultdict(set))
    for journey in journeys:
        day = journey[0].departure // DAY
        way = tuple(
            leg._replace(
                departure=leg.departure - day * DAY, arrival=leg.arrival - day * DAY
            )
            for leg in journey
        )
        runs[journey[0].train][way].add(day % days)
    return _Trains(days, dict(runs))


def _continues(journey: Sequence[_Leg], leg: _Leg) -> bool:
    first, last = journey[0], journey[-1]
    if (leg.train, leg.origin) != (last.train, last.destination):
        return False
    # A train that ends where it began has its next day's run there too.
    is_next_day = (
        leg.origin == first.origin and not (leg.departure - first.departure) % DAY
    )
    return leg.departure >= last.arrival and not is_next_day


def _changes(
    first: _Trains, second: _Trains
) -> Iterator[tuple[str, str, str | None, str | None]]:
    """What happened to each train that differs, its name, and how it runs in each."""
    for train in first.runs | second.runs:
        before, after = _describe(first, train), _describe(second, train)
        if before == after:
            continue
        if before is None or after is None:
            kind = "added" if before is None else "dropped"
        elif first.runs[train].keys() == second.runs[train].keys():
            kind = "moved to other days"
        elif _routes(first, train) == _routes(second, train):
            kind = "retimed"
        else:
            kind = "rerouted"
        yield kind, train, before, after


def _routes(trains: _Trains, train: str) -> set[tuple[str, ...]]:
    return {
        (way[0].origin, *(leg.destination for leg in way)) for way in trains.runs[train]
    }


def _describe(trains: _Trains, train: str) -> str | None:
    """As in "A 07:00, B 07:40/07:43, C 08:10 (Mon Tue)", with no days if daily."""
    texts = []
    for way, days in sorted(trains.runs.get(train, {}).items()):
        calls = [f"{way[0].origin} {format_time(way[0].departure)}"]
        for leg, onward in zip(way, [*way[1:], None], strict=True):
            times = [leg.arrival, onward.departure] if onward else [leg.arrival]
            clock = "/".join(map(format_time, dict.fromkeys(times)))
            calls.append(f"{leg.destination} {clock}")
        text = ", ".join(calls)
        if len(days) < trains.days:
            names = (day_name(day + 1, trains.days) for day in sorted(days))
            text += f" ({' '.join(names)})"
        texts.append(text)
    return "; ".join(texts) or None
