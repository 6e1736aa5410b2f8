"""The seats that each stage needs in a scenario: data, for solver and checker alike."""

from decimal import Decimal
from functools import lru_cache
from hashlib import sha256

from ..parameters import Scenario
from .stage import Stage
from .timetable import Timetable

# A draw is a whole number of these parts, from minus all to plus all.
_PARTS = 1_000_000

Demand = tuple[tuple[int, ...], ...]


def seats_needed(timetable: Timetable, scenario: Scenario) -> Demand:
    """By stage and class: the demand, scaled, varied and rounded up, all exactly."""
    seed = scenario.demand_seed if scenario.demand_noise else 0
    return _seats_needed(timetable, scenario.demand_factor, scenario.demand_noise, seed)


@lru_cache(maxsize=64)
def _seats_needed(
    timetable: Timetable, factor: Decimal, noise: Decimal, seed: int
) -> Demand:
    # Fractions would be plainer, and several times slower.
    factor_top, factor_bottom = factor.as_integer_ratio()
    noise_top, noise_bottom = noise.as_integer_ratio()
    bottom = factor_bottom * noise_bottom * _PARTS
    needed = []
    for stage in timetable.stages:
        change = noise_top * _draw(stage, seed) if noise else 0
        top = factor_top * (noise_bottom * _PARTS + change)
        ratios = (demand.as_integer_ratio() for demand in stage.demand)
        needed.append(tuple(-(-seats * top // (per * bottom)) for seats, per in ratios))
    return tuple(needed)


def _draw(stage: Stage, seed: int) -> int:
    # A hash, unlike a random stream, survives new rows and new library versions.
    text = f"{seed}|{stage.train}|{stage.origin}|{stage.departure}"
    digest = sha256(text.encode()).digest()
    return int.from_bytes(digest[:8]) % (2 * _PARTS + 1) - _PARTS
