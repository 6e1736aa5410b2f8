"""A circulation in pictures."""

from collections.abc import Iterator

from ...contract.model import PlanRows
from ...contract.pictures import Picture
from ..inputs.demand import seats_needed
from ..inputs.timetable import Timetable
from ..parameters import Scenario
from ..plan.stored_cycle import stored_cycle
from .counts import loads, stock, units_in_use
from .runs import is_free_move
from .trains import diagrams, trains

_WAYS = "ways"


def pictures(plan: PlanRows) -> Iterator[Picture]:
    """The units in use, the loads, the trains, the stock and the unit diagrams."""
    cycle = stored_cycle(plan)
    stages, empty_runs = plan["stages"], plan.get("empty_runs", ())
    real_runs = [run for run in empty_runs if not is_free_move(run, cycle)]
    yield units_in_use(plan["overnight"], stages, real_runs, cycle)
    yield from loads(stages, cycle)
    yield from trains(stages, real_runs, plan.get(_WAYS, ()), cycle)
    yield stock(plan["overnight"], [*stages, *empty_runs], cycle)
    if plan.get("diagrams"):
        yield diagrams(plan["diagrams"], cycle)


def with_inputs(inputs: Timetable, scenario: Scenario, plan: PlanRows) -> PlanRows:
    """Give each stage its line, km and passengers, and list the ways for empty runs.

    A plan has the stages in the timetable's order.
    """
    timetable = inputs.in_scenario(scenario.cycle_days, scenario.share_stock)
    known = zip(timetable.stages, seats_needed(timetable, scenario), strict=True)
    stages = [
        {**row, "line": stage.line, "km": float(stage.km), "passengers": sum(demand)}
        for row, (stage, demand) in zip(plan["stages"], known, strict=True)
    ]
    ways = [
        {
            "origin": run.origin,
            "destination": run.destination,
            "km": float(run.km),
            "seconds": run.seconds,
        }
        for run in timetable.empty_runs.values()
    ]
    return {**plan, "stages": stages, _WAYS: ways}
