"""The seats that each stage needs in a scenario. This is data, for the solver and the checker alike."""

from decimal import Decimal
from functools import lru_cache
from hashlib import sha256

from ..parameters import Scenario
from .timetable import Stage, Timetable

_STEPS = 1_000_000

Demand = tuple[tuple[int, ...], ...]


def seats_needed(timetable: Timetable, scenario: Scenario) -> Demand:
    """For each stage and class: the demand, scaled, varied and rounded up, all in exact arithmetic."""
    seed = scenario.demand_seed if scenario.demand_noise else 0
    return _seats_needed(timetable, scenario.demand_factor, scenario.demand_noise, seed)


@lru_cache(maxsize=64)
def _seats_needed(
    timetable: Timetable, factor: Decimal, noise: Decimal, seed: int
) -> Demand:
    factor_top, factor_bottom = factor.as_integer_ratio()
    noise_top, noise_bottom = noise.as_integer_ratio()
    bottom = factor_bottom * noise_bottom * _STEPS
    needed = []
    for stage in timetable.stages:
        top = factor_top * (
            noise_bottom * _STEPS + (noise_top * _draw(stage, seed) if noise else 0)
        )
        ratios = (demand.as_integer_ratio() for demand in stage.demand)
        needed.append(tuple(-(-seats * top // (per * bottom)) for seats, per in ratios))
    return tuple(needed)


def _draw(stage: Stage, seed: int) -> int:
    # A hash of the stage, not a random stream: the draw survives new rows and new library versions.
    digest = sha256(
        f"{seed}|{stage.train}|{stage.origin}|{stage.departure}".encode()
    ).digest()
    return int.from_bytes(digest[:8]) % (2 * _STEPS + 1) - _STEPS
