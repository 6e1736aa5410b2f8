"""The figures that are stored with a plan, worked out from the plan itself."""

from collections.abc import Mapping
from decimal import Decimal
from math import ceil
from typing import NamedTuple

from ...contract.model import Figures, Metric, MetricValue
from ...contract.values import plain_number
from ..parameters import Scenario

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
        "Carriage-km in a cycle. NULL unless the objective or km_cost settles it.",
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
    Metric(
        "empty_km",
        "number",
        "Unit-km of empty runs in a cycle. NULL unless it is in the objective.",
    ),
)


class Totals(NamedTuple):
    """What a plan comes to, whatever the prices."""

    fleet: Mapping[str, int]
    carriage_km: Decimal
    empty_km: Decimal
    couplings: int


def figures_of(scenario: Scenario, totals: Totals) -> Figures:
    """A figure that the objective leaves open is left out: it would be arbitrary."""
    metrics = _fleet_figures(scenario, totals.fleet, totals.carriage_km)
    metrics["carriage_km"] = None
    if scenario.km_cost or "carriage_km" in scenario.objective:
        metrics["carriage_km"] = plain_number(totals.carriage_km)
    if "empty_km" in scenario.objective:
        metrics["empty_km"] = plain_number(totals.empty_km)
    if "couplings" in scenario.objective:
        metrics["couplings"] = totals.couplings
    if scenario.reserve_percent is not None:
        gross = {
            name: units + ceil(units * scenario.reserve_percent / 100)
            for name, units in totals.fleet.items()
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
