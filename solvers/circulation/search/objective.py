"""A scenario's objective and tie rules, as weights on the outcome."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from ..model.problem import COUPLINGS, Prices, Weights, independent, only, whole_weights
from ..parameters import Criterion, Scenario

_TIES: tuple[Criterion, ...] = ("units", "carriages", "cost")


def prices_of(scenario: Scenario, km_step: Fraction) -> Prices:
    """The cost of a unit of each type in use, and of one step of carriage-distance."""
    costs = {name: Fraction(unit.cost) for name, unit in scenario.unit_types.items()}
    if scenario.cost_ratio is not None:
        first, second = costs
        costs[second] = costs[first] * Fraction(scenario.cost_ratio)
    return *(costs[name] for name in scenario.types_in_use), Fraction(
        scenario.km_cost
    ) * km_step


def rates(
    criterion: Criterion, carriages: Sequence[int], prices: Prices, km_step: Fraction
) -> Prices:
    """What each part of the outcome adds to a criterion."""
    match criterion:
        case "cost":
            return prices
        case "units":
            return *(Fraction(1) for _ in carriages), Fraction(0)
        case "carriages":
            return *map(Fraction, carriages), Fraction(0)
        case "carriage_km":
            return *(Fraction(0) for _ in carriages), km_step
        case "couplings":
            return (Fraction(0),) * (len(carriages) + 1)


@lru_cache(maxsize=4096)
def criteria_of(
    objective: tuple[Criterion, ...], carriages: tuple[int, ...], prices: Prices
) -> tuple[Weights, ...]:
    """The objective, then the tie rules, which leave only one fleet."""
    named = (
        COUPLINGS
        if name == "couplings"
        else whole_weights(rates(name, carriages, prices, Fraction(1)))[0]
        for name in (*objective, *_TIES)
    )
    # Types are in the order of their names, and the last rule prefers those that come first.
    by_name = (only(index, len(carriages)) for index in reversed(range(len(carriages))))
    return independent((*named, *by_name))
