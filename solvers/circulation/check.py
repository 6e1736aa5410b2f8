"""Replay a plan against a scenario's own data. This uses no solver, and no code of the formulation."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from math import ceil
from typing import NamedTuple

from ..clock import DAY, format_time
from ..errors import BrokenPlanError, counted
from ..model import Figures, Metric, MetricValue
from ..recent import Recent
from ..values import plain_number
from .demand import seats_needed
from .parameters import Scenario
from .plan import Plan
from .timetable import Stage, Timetable

METRICS = (
    Metric("fleet", "integer", "Units of each type.", per="unit_types", headline=True),
    Metric("units", "integer", "Units in the fleet.", headline=True),
    Metric("carriages", "integer", "Carriages in the fleet.", headline=True),
    Metric("cost", "number", "The fleet's cost, plus km_cost for each carriage-km.", headline=True),
    Metric("carriage_km", "number", "Carriage-km a day. NULL unless the objective or km_cost settles it."),
    Metric("fleet_with_reserve", "integer", "Units of each type, with reserve_percent.", per="unit_types"),
    Metric("units_with_reserve", "integer", "Units, with reserve_percent."),
    Metric("carriages_with_reserve", "integer", "Carriages, with reserve_percent."),
    Metric("cost_with_reserve", "number", "Cost, with reserve_percent."),
)

Run = tuple[Stage, tuple[str, ...]]


class Totals(NamedTuple):
    fleet: Mapping[str, int]
    carriage_km: Decimal


class Checker:
    """Scenarios that differ only in prices or objective share one replay. Each gets its own figures."""

    def __init__(self, timetable: Timetable) -> None:
        self._timetable = timetable
        self._replays: Recent[object, Totals] = Recent(64)
        self._runs: Recent[object, list[Run]] = Recent(512)

    def __call__(self, scenario: Scenario, plan: Plan) -> Figures:
        totals = self._replays.fetch((plan, scenario.operation), lambda: self._replay(scenario, plan))
        return _figures(scenario, totals)

    def _replay(self, scenario: Scenario, plan: Plan) -> Totals:
        runs = self._runs.fetch(
            (plan, scenario.types_in_use, scenario.turn_minutes, scenario.periodic),
            lambda: _follow_units(self._timetable, scenario, plan),
        )
        types = scenario.unit_types
        fleet = {name: sum(row.units for row in plan.overnight if row.unit_type == name) for name in types}
        _refuse([*_unfit_trains(self._timetable, scenario, runs), *_units_not_available(scenario, fleet)])
        lengths = {units: sum(types[name].carriages for name in units) for units in {run[1] for run in runs}}
        return Totals(fleet, sum((stage.km * lengths[units] for stage, units in runs), Decimal(0)))


def _refuse(faults: Sequence[str]) -> None:
    if faults:
        raise BrokenPlanError(faults)


def _follow_units(timetable: Timetable, scenario: Scenario, plan: Plan) -> list[Run]:
    """Pair each stage with its composition, and check that the units are there when it leaves."""
    keys = [
        (s.train, s.origin, format_time(s.departure), s.destination, format_time(s.arrival)) for s in timetable.stages
    ]
    listed, known = Counter(row[:5] for row in plan.stages), set(keys)
    named = {name for row in plan.stages for name in row.composition} | {r.unit_type for r in plan.overnight}
    _refuse(
        [
            f"{s} is listed {listed[key]} times"
            for s, key in zip(timetable.stages, keys, strict=True)
            if listed[key] != 1
        ]
        + [f"train {key[0]} from {key[1]} at {key[2]} is not in the timetable" for key in listed if key not in known]
        + [f"type {name} may not be used" for name in sorted(named - set(scenario.types_in_use))]
        + [f"{row.station} has a negative stock" for row in plan.overnight if row.units < 0]
    )
    compositions = {row[:5]: row.composition for row in plan.stages}
    runs = [(stage, compositions[key]) for stage, key in zip(timetable.stages, keys, strict=True)]
    _refuse(list(_missing_units(scenario, runs, plan)))
    return runs


def _missing_units(scenario: Scenario, runs: Sequence[Run], plan: Plan) -> Iterator[str]:
    """Run the day. If it is periodic, run the trains of earlier days that reach into it as well."""
    stock: Counter[tuple[str, str]] = Counter()
    for row in plan.overnight:
        stock[row.station, row.unit_type] += row.units
    opens = min(stage.departure for stage, _ in runs)
    events: dict[tuple[Decimal, bool], list[Run]] = defaultdict(list)
    gained: Counter[tuple[str, str]] = Counter()
    for stage, units in runs:
        leaves = Decimal(stage.departure)
        free = stage.arrival + scenario.turn_minutes * (60 if stage.ends_train else 0)
        free = free.to_integral_value("ROUND_CEILING")
        while free >= opens:
            if leaves < opens:
                # Under way as the day opens: counted at the destination, but not there yet.
                stock.subtract((stage.destination, name) for name in units)
            for time, departs in ((leaves, True), (free, False)):
                if time >= opens and (time < opens + DAY or not scenario.periodic):
                    events[time, departs].append((stage, units))
            if not scenario.periodic:
                break
            leaves, free = leaves - DAY, free - DAY
        gained.update((stage.destination, name) for name in units)
        gained.subtract((stage.origin, name) for name in units)

    for (station, name), count in sorted(stock.items()):
        if count < 0:
            yield f"the stock of {name} at {station} leaves out {counted(-count, 'unit')} on the way there"
    for (_, departs), movements in sorted(events.items()):
        for stage, units in movements:
            for name in units:
                place = (stage.origin if departs else stage.destination, name)
                if departs and stock[place] <= 0:
                    yield f"{stage} finds no unit of {name} at {format_time(stage.departure)}"
                else:
                    stock[place] += -1 if departs else 1
    for (station, name), count in sorted(gained.items()):
        if count and scenario.periodic:
            yield f"{station} {'gains' if count > 0 else 'loses'} {counted(abs(count), 'unit')} of {name} a day"


def _unfit_trains(timetable: Timetable, scenario: Scenario, runs: Sequence[Run]) -> Iterator[str]:
    offers = {}
    for composition in {composition for _, composition in runs}:
        units = [scenario.unit_types[name] for name in composition]
        seats = [sum(unit.seats.get(name, 0) for unit in units) for name in timetable.classes]
        offers[composition] = sum(unit.carriages for unit in units), seats, any(unit.buffet for unit in units)
    for (stage, composition), demand in zip(runs, seats_needed(timetable, scenario), strict=True):
        length, seats, buffet = offers[composition]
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


def _units_not_available(scenario: Scenario, fleet: Mapping[str, int]) -> Iterator[str]:
    for name, unit in scenario.unit_types.items():
        if unit.available is not None and fleet[name] > unit.available:
            yield f"the plan uses {fleet[name]} units of {name}, and {unit.available} are available"


def _figures(scenario: Scenario, totals: Totals) -> Figures:
    metrics = _fleet_figures(scenario, totals.fleet, totals.carriage_km)
    settled = scenario.km_cost or "carriage_km" in scenario.objective
    metrics["carriage_km"] = plain_number(totals.carriage_km) if settled else None
    if scenario.reserve_percent is not None:
        gross = {name: n + ceil(n * scenario.reserve_percent / 100) for name, n in totals.fleet.items()}
        for name, figure in _fleet_figures(scenario, gross, totals.carriage_km).items():
            metrics[f"{name}_with_reserve"] = figure
    objective_value = metrics[scenario.objective[0]]
    assert isinstance(objective_value, int | float)
    return Figures(objective_value, metrics)


def _fleet_figures(scenario: Scenario, fleet: Mapping[str, int], carriage_km: Decimal) -> dict[str, MetricValue]:
    cost, carriages, first_price = scenario.km_cost * carriage_km, 0, None
    for name, unit in scenario.unit_types.items():
        price = unit.cost
        if first_price is None:
            first_price = price
        elif scenario.cost_ratio is not None:
            price = first_price * scenario.cost_ratio
        cost += price * fleet[name]
        carriages += unit.carriages * fleet[name]
    return {"fleet": fleet, "units": sum(fleet.values()), "carriages": carriages, "cost": plain_number(cost)}
