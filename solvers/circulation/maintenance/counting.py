"""How many services the trains need at least, whichever unit does what."""

from collections import Counter
from fractions import Fraction
from math import ceil

from ..model.options import Options
from ..model.problem import Railway


def least_km(railway: Railway, options: Options) -> Counter[str]:
    """By group, in the network's steps: what units with a limit in km must run."""
    _, setting, network = railway
    has_limit = [int(bool(upkeep.km)) for upkeep in setting.upkeep]
    units = options.least(options.compositions @ has_limit).tolist()
    distances, by_group = network.distances.tolist(), Counter[str]()
    for stage, count, km in zip(network.stages, units, distances, strict=False):
        by_group[stage.group] += count * km
    return by_group


def least_services(railway: Railway, options: Options) -> int:
    """As if each unit with a limit in km had the highest."""
    _, setting, network = railway
    limit = Fraction(max(upkeep.km for upkeep in setting.upkeep)) / network.steps.km
    least = int(all(upkeep.seconds for upkeep in setting.upkeep))
    return sum(
        max(least, ceil(km / limit) if km else 0)
        for km in least_km(railway, options).values()
    )


def tracks_in_reach(railway: Railway) -> int:
    """The services in a cycle that the workshops can give."""
    return sum({w.slot: w.tracks for w in railway.network.windows}.values())
