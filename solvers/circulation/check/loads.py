"""Each stage's seats, and the passengers who stand."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from ..inputs.demand import seats_needed
from ..inputs.timetable import Timetable
from ..parameters import Scenario
from ..plan.tables import Plan
from .moves import Move, as_written


class Load(NamedTuple):
    """A stage's figures, over all classes."""

    seats: int
    standing: int


def loads_of(
    timetable: Timetable, scenario: Scenario, moves: Sequence[Move]
) -> list[Load]:
    """`moves` begin with the stages. A class takes no seat of another."""
    compositions = [move.units for move in moves[: len(timetable.stages)]]
    in_all, by_class = {}, {}
    for names in set(compositions):
        units = [scenario.unit_types[name].seats for name in names]
        in_all[names] = sum(sum(seats.values()) for seats in units)
        by_class[names] = [
            sum(seats.get(name, 0) for seats in units) for name in timetable.classes
        ]
    loads = []
    demands = seats_needed(timetable, scenario)
    for names, demand in zip(compositions, demands, strict=True):
        standing = 0
        for passengers, seats in zip(demand, by_class[names], strict=True):
            if passengers > seats:
                standing += passengers - seats
        loads.append(Load(in_all[names], standing))
    return loads


def standing_totals(timetable: Timetable, loads: Sequence[Load]) -> dict[str, Decimal]:
    """The metrics of standing, as far as the stages give passengers and distances."""
    km, seconds = Decimal(0), 0
    for stage, load in zip(timetable.stages, loads, strict=True):
        if load.standing:
            km += load.standing * stage.km
            seconds += load.standing * (stage.arrival - stage.departure)
    totals = {"standing_km": km, "standing_minutes": Decimal(seconds) / 60}
    if not timetable.has_km:
        del totals["standing_km"]
    return totals if timetable.classes else {}


def misstated_loads(
    timetable: Timetable, plan: Plan, loads: Sequence[Load]
) -> Iterator[str]:
    """A planner's own plan states none."""
    stated = [(row.seats, row.standing) for row in plan.stages]
    if stated == loads:
        return
    by_run = dict(zip((row.run for row in plan.stages), stated, strict=True))
    for stage, load in zip(timetable.stages, loads, strict=True):
        seats, standing = by_run[as_written(stage)]
        if seats not in (None, load.seats) or standing not in (None, load.standing):
            yield (
                f"{stage} has {load.seats} seats and {load.standing} standing, "
                f"and the plan says {seats} and {standing}"
            )
