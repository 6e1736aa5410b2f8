"""A scenario's objective, tie rules and limits on the fleet, as weights on metrics."""

from fractions import Fraction
from functools import lru_cache

from ...engines.criteria import Cap, Prices, Weights, independent, only, whole_weights
from ..model.metrics import CARRIAGE_DISTANCE, COUPLINGS, EMPTY_DISTANCE, fleet_of
from ..model.setting import Setting
from ..parameters import Criterion, Scenario

_TIES: tuple[Criterion, ...] = ("units", "carriages", "cost")


def unit_prices(scenario: Scenario) -> dict[str, Fraction]:
    """What a unit of each type in use costs."""
    costs = {name: Fraction(unit.cost) for name, unit in scenario.unit_types.items()}
    if scenario.cost_ratio is not None:
        first, second = costs
        costs[second] = costs[first] * Fraction(scenario.cost_ratio)
    return {name: costs[name] for name in scenario.types_in_use}


def prices_of(scenario: Scenario, km_step: Fraction) -> Prices:
    """What each metric adds to `cost`. A family's scenarios list the same metrics."""
    fleet = [(fleet_of(name), price) for name, price in unit_prices(scenario).items()]
    return *fleet, (CARRIAGE_DISTANCE, Fraction(scenario.km_cost) * km_step)


def rates_of(
    criterion: Criterion, setting: Setting, prices: Prices, km_step: Fraction
) -> Prices:
    """What each metric adds to a criterion."""
    fleet = map(fleet_of, setting.types)
    match criterion:
        case "cost":
            return prices
        case "units":
            return tuple((metric, Fraction(1)) for metric in fleet)
        case "carriages":
            return tuple(zip(fleet, map(Fraction, setting.carriages), strict=True))
        case "carriage_km":
            return ((CARRIAGE_DISTANCE, km_step),)
        case "empty_km":
            return ((EMPTY_DISTANCE, km_step),)
        case "couplings":
            return ((COUPLINGS, Fraction(1)),)


@lru_cache(maxsize=4096)
def criteria_of(
    objective: tuple[Criterion, ...], setting: Setting, prices: Prices
) -> tuple[Weights, ...]:
    """The objective, and then the tie rules, which leave only one fleet."""
    criteria = []
    for criterion in (*objective, *_TIES):
        weights, _ = whole_weights(rates_of(criterion, setting, prices, Fraction(1)))
        criteria.append(weights)
    # Types are in the order of their names, and the last rule prefers the first.
    criteria += [only(fleet_of(name)) for name in reversed(setting.types)]
    return independent(criteria)


def caps_of(scenario: Scenario) -> dict[str, Cap]:
    """The limit on each type in use that has one."""
    caps = {}
    for name in scenario.types_in_use:
        available = scenario.unit_types[name].available
        if available is not None:
            caps[name] = Cap(only(fleet_of(name)), available)
    return caps
