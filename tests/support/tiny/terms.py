"""Standing passengers, prices, units in hand and lengths in metres, on top of a tiny railway.

All prices are whole numbers, so the brute force is exact.
"""

import random
from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import combinations_with_replacement

from .idle import IdleUnits
from .optimum import fleets
from .railway import TICK_MINUTES, TYPES, carriages
from .trains import Duties, Trains

METRES = {"p": Fraction("50.3"), "q": Fraction("60.1")}
PRICED = ("standing_km", "standing_minutes", "empty_km", "carriage_km", "couplings")
OBJECTIVES = [
    *[("cost",)] * 4,
    ("standing_km",),
    ("standing_minutes", "cost"),
    ("units", "standing_km"),
    ("cost", "empty_km"),
    ("empty_km", "cost"),
]
# Criteria become the digits of one number, in this base.
_BASE = 10**12


@dataclass(frozen=True)
class Terms:
    """The defaults switch each rule off."""

    objective: tuple[str, ...] = ("cost",)
    unit_costs: dict[str, int] = field(default_factory=dict)
    max_load_factor: str = "1"
    prices: dict[str, int] = field(default_factory=dict)
    km_costs: dict[str, int] = field(default_factory=dict)
    owned: dict[str, int] = field(default_factory=dict)
    max_length_m: str | None = None
    compositions: tuple[str, ...] | None = None

    def as_overrides(self):
        overrides = {"objective": list(self.objective)}
        overrides["max_load_factor"] = "any" if self.max_load_factor == "any" else float(self.max_load_factor)
        overrides |= {f"prices.{metric}": price for metric, price in self.prices.items()}
        for key, by_type in {"cost": self.unit_costs, "km_cost": self.km_costs, "owned": self.owned}.items():
            overrides |= {f"unit_types.{name}.{key}": value for name, value in by_type.items()}
        if self.max_length_m:
            overrides["max_length_m"] = float(self.max_length_m)
            overrides |= {f"unit_types.{name}.length_m": float(METRES[name]) for name in self.unit_costs}
        if self.compositions:
            overrides["compositions"] = ["+".join(units) for units in self.compositions]
        return overrides


def draw_terms(seed, railway):
    rng, names = random.Random(f"terms {seed}"), sorted(railway.available)
    trains = ["".join(units) for size in (1, 2) for units in combinations_with_replacement(names, size)]
    most = {"standing_km": 3, "standing_minutes": 1, "empty_km": 90, "carriage_km": 20, "couplings": 400}
    return Terms(
        objective=rng.choice(OBJECTIVES),
        unit_costs={name: 200 * TYPES[name].cost for name in names},
        max_load_factor=rng.choice(["1", "1.25", "1.5", "1.5", "any"]),
        prices={metric: rng.randint(1, most[metric]) for metric in PRICED if rng.random() < 0.35},
        km_costs={name: rng.randint(1, 40) for name in names if rng.random() < 0.3},
        owned={name: rng.randint(1, 2) for name in names if rng.random() < 0.3},
        # Each is exactly a train's length, or just short of it.
        max_length_m=rng.choice([None, None, None, "100.6", "100.5", "110.4", "110.3"]),
        compositions=tuple(rng.sample(trains, len(trains) - 1)) if rng.random() < 0.3 else None,
    )


def best_values(railway, terms):
    """The best plan's value on each criterion, then its units and carriages. None if there is no plan."""
    criteria = [*terms.objective, "units", "carriages"]

    def rank(amounts):
        number = 0
        for criterion in criteria:
            number = number * _BASE + (_cost(terms, amounts) if criterion == "cost" else amounts[criterion])
        return number

    trains = Trains(replace(railway, stages=tuple(stage._replace(demand=0) for stage in railway.stages)))
    idle = IdleUnits(trains, weight_of=lambda units: rank(_running(units, km=1) + Counter(empty_km=len(units))))
    candidates = []
    for working in trains.workings():
        loaded = list(zip(railway.stages, working.compositions, strict=True))
        if all(_is_allowed(terms, stage, units) for stage, units in loaded):
            amounts = sum((_in_service(stage, units) for stage, units in loaded), Counter(couplings=working.couplings))
            duties = Duties(trains, working)
            for fleet in fleets(railway):
                if all(busy <= fleet for busy in duties.busy.values()):
                    candidates.append((rank(amounts + _of_fleet(terms, fleet)), fleet, working, duties))

    best = None
    for hope, fleet, working, duties in sorted(candidates, key=lambda candidate: candidate[0]):
        if best is not None and hope >= best:
            break  # Empty runs only add to a plan's figures.
        empty = idle.least_empty_km(fleet, working, duties)
        if empty is not None and (best is None or hope + empty < best):
            best = hope + empty
    if best is None:
        return None
    return [best // _BASE**place % _BASE for place in reversed(range(len(criteria)))]


def _seats(units):
    return sum(TYPES[name].seats for name in units)


def _is_allowed(terms, stage, units):
    if terms.max_load_factor != "any" and stage.demand > Fraction(terms.max_load_factor) * _seats(units):
        return False
    if terms.max_length_m and sum(METRES[name] for name in units) > Fraction(terms.max_length_m):
        return False
    return not terms.compositions or "".join(sorted(units)) in terms.compositions


def _running(units, km):
    return Counter({f"km of {name}": km * units.count(name) for name in units}, carriage_km=km * carriages(units))


def _in_service(stage, units):
    standing, minutes = max(0, stage.demand - _seats(units)), TICK_MINUTES * (stage.arrival - stage.departure)
    return _running(units, stage.km) + Counter(standing_km=standing * stage.km, standing_minutes=standing * minutes)


def _of_fleet(terms, fleet):
    bought = {f"bought of {name}": max(0, units - terms.owned.get(name, 0)) for name, units in fleet.items()}
    return Counter(bought, units=fleet.total(), carriages=carriages(fleet.elements()))


def _cost(terms, amounts):
    fleet = sum(price * amounts[f"bought of {name}"] for name, price in terms.unit_costs.items())
    running = sum(price * amounts[f"km of {name}"] for name, price in terms.km_costs.items())
    return fleet + running + sum(price * amounts[metric] for metric, price in terms.prices.items())
