"""Which trains set the size of the fleet, and how many passengers fewer save a unit."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from time import monotonic

import numpy as np

from ...contract.errors import counted, listing
from ...contract.model import Effort, Status
from ...engines.relaxation import Relaxation
from ...shared.clock import format_time
from ..inputs.demand import seats_needed
from ..inputs.stage import Stage
from ..inputs.timetable import Timetable
from ..model.formulation import formulate
from ..model.metrics import fleet_of
from ..model.needs import Needs
from ..model.network import build_network
from ..model.options import list_options
from ..model.problem import Railway
from ..model.setting import FREE_COUPLING, setting_of
from ..parameters import PriceList, Scenario
from ..solver import CirculationSolver

_MOST_STAGES_SHOWN = 40
_MOST_TRAINS_TRIED = 12
_MOST_SAVINGS_SHOWN = 5
_FEWEST_UNITS = {
    "objective": ("units",),
    "km_cost": Decimal(0),
    "prices": PriceList(),
    "demand_factor": Decimal(1),
    "demand_noise": Decimal(0),
}


def why(inputs: Timetable, scenario: Scenario, effort: Effort) -> Iterator[str]:
    """The sentences of `show --why`."""
    timetable = inputs.in_scenario(scenario.cycle_days, scenario.share_stock)
    # Scaling and noise are applied here once, so that "fewer" counts real passengers.
    demands = zip(timetable.stages, seats_needed(timetable, scenario), strict=True)
    stages = (replace(s, demand=tuple(map(Decimal, seats))) for s, seats in demands)
    timetable = replace(timetable, stages=tuple(stages))
    scenario = scenario.model_copy(update=_FEWEST_UNITS)

    units = _fewest_units(timetable, scenario, effort)
    if units is None:
        yield (
            "The fewest units are not proved for this scenario, "
            "so no train can be named."
        )
        return
    cut = _tight_cut(timetable, scenario, effort)
    names = [f"{stage} {_departure(timetable, stage)}" for stage in cut]
    yield (
        f"No plan has fewer than {counted(units, 'unit')}. "
        f"The tight cut: {listing(names, _MOST_STAGES_SHOWN, '; ')}."
    )

    trains = list(dict.fromkeys(stage.train for stage in cut))[:_MOST_TRAINS_TRIED]
    savings = []
    for train in trains:
        fewer = _passengers_for_a_unit(timetable, scenario, effort, train, units)
        if fewer is not None:
            savings.append((fewer, train))
    for fewer, train in sorted(savings)[:_MOST_SAVINGS_SHOWN]:
        yield (
            f"Train {train}: {counted(fewer, 'passenger')} fewer in each class "
            "would save a unit (confirmed by a solve)."
        )
    if trains and not savings:
        yield (
            f"None of {listing(trains, _MOST_TRAINS_TRIED)} saves a unit alone, "
            "even with no passengers."
        )


def _departure(timetable: Timetable, stage: Stage) -> str:
    if stage.day_name:  # The stage's own name gives its day.
        return format_time(stage.written_departure)
    return timetable.clock(stage.departure)


def _fewest_units(
    timetable: Timetable, scenario: Scenario, effort: Effort
) -> int | None:
    [(_, solution)] = CirculationSolver(timetable, effort)([scenario])
    if solution.status != Status.OPTIMAL or solution.bound is None:
        return None
    return int(solution.bound)


def _passengers_for_a_unit(
    timetable: Timetable, scenario: Scenario, effort: Effort, train: str, units: int
) -> int | None:
    """How many fewer on one train would take the fleet below `units`, if any would."""

    def lightened(stage: Stage, fewer: int) -> Stage:
        if stage.train != train:
            return stage
        demand = (max(Decimal(0), seats - fewer) for seats in stage.demand)
        return replace(stage, demand=tuple(demand))

    def saves(fewer: int) -> bool:
        stages = tuple(lightened(stage, fewer) for stage in timetable.stages)
        found = _fewest_units(replace(timetable, stages=stages), scenario, effort)
        return found is not None and found < units

    own_stages = [stage for stage in timetable.stages if stage.train == train]
    most = int(max((seats for s in own_stages for seats in s.demand), default=0))
    if not most or not saves(most):
        return None
    return bisect_left(range(most), True, key=saves)


def _tight_cut(timetable: Timetable, scenario: Scenario, effort: Effort) -> list[Stage]:
    """The stages whose least composition adds to the LP's bound, the most first.

    With coupling free everywhere, every stage is a choice of the program.
    """
    setting = setting_of(timetable, scenario).bare()
    setting = setting._replace(trip_delay=0, shunting=FREE_COUPLING)
    stations = timetable.stations.items()
    coupling_allowed = {name: each._replace(coupling=True) for name, each in stations}
    timetable = replace(timetable, stations=coupling_allowed)
    railway = Railway(timetable, setting, build_network(timetable, setting))
    options = list_options(Needs(timetable, scenario), railway)
    program = formulate(railway, options).program

    units = tuple((fleet_of(name), 1) for name in setting.types)
    deadline = monotonic() + float(effort.limits.time_limit)
    relaxed = Relaxation(program, effort).minimise(program, units, (), deadline)
    certificate = relaxed.certificate if relaxed else None
    cheapest = certificate.cheapest_options(program) if certificate else None
    if certificate is None or cheapest is None:
        return []
    adds = (cheapest / certificate.scale).round(6)
    most_first = np.argsort(-adds, kind="stable").tolist()
    return [timetable.stages[stage] for stage in most_first if adds[stage] > 0]
