"""Replay a plan against a scenario's own data. This uses no solver, and no code of the formulation."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from math import ceil
from typing import NamedTuple

from ...contract.errors import BrokenPlanError
from ...contract.model import Figures, Metric, MetricValue
from ...contract.values import plain_number
from ...shared.clock import format_time
from ...shared.recent import Recent
from ..inputs.demand import seats_needed
from ..inputs.timetable import Timetable
from ..parameters import Scenario
from ..plan.tables import Plan
from .diagrams import diagram_faults, through_types
from .moves import Move, moves_of
from .passing import Passing, Units
from .replay import Day

METRICS = (
    Metric("fleet", "integer", "Units of each type.", per="unit_types", headline=True),
    Metric("units", "integer", "Units in the fleet.", headline=True),
    Metric("carriages", "integer", "Carriages in the fleet.", headline=True),
    Metric(
        "cost",
        "number",
        "The fleet's cost, plus km_cost for each carriage-km.",
        headline=True,
    ),
    Metric(
        "carriage_km",
        "number",
        "Carriage-km a day. NULL unless the objective or km_cost settles it.",
    ),
    Metric(
        "couplings",
        "integer",
        "Stops and turns at which a train changes. NULL unless it is in the objective.",
    ),
    Metric(
        "fleet_with_reserve",
        "integer",
        "Units of each type, with reserve_percent.",
        per="unit_types",
    ),
    Metric("units_with_reserve", "integer", "Units, with reserve_percent."),
    Metric("carriages_with_reserve", "integer", "Carriages, with reserve_percent."),
    Metric("cost_with_reserve", "number", "Cost, with reserve_percent."),
)


class Totals(NamedTuple):
    fleet: Mapping[str, int]
    carriage_km: Decimal
    couplings: int
    faults: Sequence[str]


class Replayed(NamedTuple):
    """What does not depend on demand, seats or lengths."""

    moves: Sequence[Move]
    fleet: Counter[str]
    couplings: int
    faults: Sequence[str]


class Checker:
    """Scenarios that differ only in prices or objective share one replay. Each gets its own figures."""

    def __init__(self, timetable: Timetable) -> None:
        self._timetable = timetable
        self._totals: Recent[object, Totals] = Recent(64)
        self._days: Recent[object, Replayed] = Recent(512)

    def __call__(self, scenario: Scenario, plan: Plan) -> Figures:
        totals = self._totals.fetch(
            (plan, scenario.operation), lambda: self._add_up(scenario, plan)
        )
        figures = _figures(scenario, totals)
        if totals.faults:
            raise BrokenPlanError(totals.faults, figures)
        return figures

    def _add_up(self, scenario: Scenario, plan: Plan) -> Totals:
        types = scenario.unit_types
        sizes = tuple((name, types[name].carriages) for name in scenario.types_in_use)
        day = self._days.fetch(
            (plan, sizes, scenario.shunting),
            lambda: _replay(self._timetable, scenario, plan),
        )
        fleet = {name: day.fleet[name] for name in types}
        faults = [
            *_unfit_trains(self._timetable, scenario, day.moves),
            *day.faults,
            *_units_not_available(scenario, fleet),
        ]
        lengths = {
            units: sum(types[name].carriages for name in units)
            for units in {move.units for move in day.moves}
        }
        return Totals(
            fleet,
            sum((move.km * lengths[move.units] for move in day.moves), Decimal(0)),
            day.couplings,
            faults,
        )


def _replay(timetable: Timetable, scenario: Scenario, plan: Plan) -> Replayed:
    units = _compositions(timetable, scenario, plan)
    moves = moves_of(timetable, scenario, units, plan.empty_runs)
    passing = Passing(
        timetable, scenario, units, through_types(plan) if scenario.through_unit else {}
    )
    fleet = Counter[str]()
    for row in plan.overnight:
        fleet[row.unit_type] += row.units
    faults = [
        *passing.faults,
        *Day(timetable, scenario, moves, passing, plan.overnight).faults(),
    ]
    if plan.diagrams and not faults:
        faults += diagram_faults(plan, fleet, scenario.periodic)
    return Replayed(moves, fleet, passing.couplings, faults)


def _compositions(timetable: Timetable, scenario: Scenario, plan: Plan) -> list[Units]:
    """Each stage's, in the timetable's order. A plan that is not of this timetable and fleet goes no further."""
    stages = timetable.stages
    keys = [
        (
            s.train,
            s.origin,
            format_time(s.departure),
            s.destination,
            format_time(s.arrival),
        )
        for s in stages
    ]
    listed, known = Counter(row[:5] for row in plan.stages), set(keys)
    named = {
        name for row in (*plan.stages, *plan.empty_runs) for name in row.composition
    }
    named |= {row.unit_type for row in plan.overnight}
    if faults := (
        [
            f"{s} is listed {listed[key]} times"
            for s, key in zip(stages, keys, strict=True)
            if listed[key] != 1
        ]
        + [
            f"train {key[0]} from {key[1]} at {key[2]} is not in the timetable"
            for key in listed
            if key not in known
        ]
        + [
            f"type {name} may not be used"
            for name in sorted(named - set(scenario.types_in_use))
        ]
        + [
            f"{row.station} has a negative stock"
            for row in plan.overnight
            if row.units < 0
        ]
    ):
        raise BrokenPlanError(faults)
    compositions = {row[:5]: tuple(row.composition) for row in plan.stages}
    return [compositions[key] for key in keys]


def _unfit_trains(
    timetable: Timetable, scenario: Scenario, moves: Sequence[Move]
) -> Iterator[str]:
    offers, compositions = {}, [move.units for move in moves[: len(timetable.stages)]]
    for composition in set(compositions):
        units = [scenario.unit_types[name] for name in composition]
        seats = [
            sum(unit.seats.get(name, 0) for unit in units) for name in timetable.classes
        ]
        families = len({(unit.family or "").casefold() for unit in units})
        offers[composition] = (
            sum(u.carriages for u in units),
            seats,
            any(u.buffet for u in units),
            families,
        )
    for stage, composition, demand in zip(
        timetable.stages, compositions, seats_needed(timetable, scenario), strict=True
    ):
        length, seats, buffet, families = offers[composition]
        if not composition:
            yield f"{stage} has no unit"
        for limit in (scenario.max_carriages, stage.max_carriages):
            if limit is not None and length > limit:
                yield f"{stage} has {length} carriages, and may have {limit}"
        for name, offered, needed in zip(timetable.classes, seats, demand, strict=True):
            if offered < needed:
                yield f'{stage} has {offered} seats of class "{name}", and needs {needed}'
        if stage.buffet and not buffet:
            yield f"{stage} has no buffet"
        if families > 1:
            yield f"{stage} couples units of different families"
        if stage.types and (
            barred := set(composition).difference(
                stage.named_types(scenario.unit_types) or ()
            )
        ):
            yield f"{stage} may not have units of {' or '.join(sorted(barred))}"


def _units_not_available(scenario: Scenario, fleet: Mapping[str, int]) -> Iterator[str]:
    for name, unit in scenario.unit_types.items():
        if unit.available is not None and fleet[name] > unit.available:
            yield f"the plan uses {fleet[name]} units of {name}, and {unit.available} are available"


def _figures(scenario: Scenario, totals: Totals) -> Figures:
    metrics = _fleet_figures(scenario, totals.fleet, totals.carriage_km)
    settled = scenario.km_cost or "carriage_km" in scenario.objective
    metrics["carriage_km"] = plain_number(totals.carriage_km) if settled else None
    if "couplings" in scenario.objective:
        metrics["couplings"] = totals.couplings
    if scenario.reserve_percent is not None:
        gross = {
            name: n + ceil(n * scenario.reserve_percent / 100)
            for name, n in totals.fleet.items()
        }
        for name, figure in _fleet_figures(scenario, gross, totals.carriage_km).items():
            metrics[f"{name}_with_reserve"] = figure
    objective_value = metrics[scenario.objective[0]]
    assert isinstance(objective_value, int | float)
    return Figures(objective_value, metrics)


def _fleet_figures(
    scenario: Scenario, fleet: Mapping[str, int], carriage_km: Decimal
) -> dict[str, MetricValue]:
    cost, carriages, first_price = scenario.km_cost * carriage_km, 0, None
    for name, unit in scenario.unit_types.items():
        price = unit.cost
        if first_price is None:
            first_price = price
        elif scenario.cost_ratio is not None:
            price = first_price * scenario.cost_ratio
        cost += price * fleet[name]
        carriages += unit.carriages * fleet[name]
    return {
        "fleet": fleet,
        "units": sum(fleet.values()),
        "carriages": carriages,
        "cost": plain_number(cost),
    }
