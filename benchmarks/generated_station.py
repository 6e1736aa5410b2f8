"""An invented station with a throat at each end, and an hourly pattern of trains that fits it."""

import random
from collections import defaultdict
from itertools import product
from typing import NamedTuple

PERIOD = 3600
BUFFER = 30
_PLATFORMS = 16
_LADDERS = 3  # In each throat. A train changes tracks on one of them.
_LINES = ((1, 2), (5, 6), (9, 10), (13, 14))  # The tracks on which each line comes in and goes out.
_SETTING = 30  # A route is reserved this long before the train enters it, and released section by section.


class Route(NamedTuple):
    train: str
    name: str
    weight: int
    occupations: list[tuple[str, int, int]]


def generate(trains: int, routes: int, seed: int) -> list[Route]:
    """Trains are drawn at random. One is kept if one of its routes fits beside a route of each train before it."""
    chance = random.Random(seed)
    taken: dict[str, list[tuple[int, int]]] = defaultdict(list)
    found: list[Route] = []
    for _ in range(50 * trains):
        options = _train(f"T{len(found) // routes + 1:02}", routes, chance)
        if fitting := [route for route in options if _fits(route, taken)]:
            for section, start, end in fitting[0].occupations:
                taken[section].append((start, end))
            found += options
            if len(found) >= trains * routes:
                return found
    raise ValueError(f"The station cannot take {trains} trains an hour.")


def _fits(route: Route, taken: dict[str, list[tuple[int, int]]]) -> bool:
    return all(
        end - start + BUFFER <= (begins - start) % PERIOD <= PERIOD - (ends - begins) - BUFFER
        for section, start, end in route.occupations
        for begins, ends in taken[section]
    )


def _train(name: str, routes: int, chance: random.Random) -> list[Route]:
    """Its best routes. They use a platform near the usual one, and cross few tracks."""
    comes_from, other_end = chance.sample("WE", 2)
    turns = chance.random() < 0.25
    line = chance.randrange(len(_LINES))
    onward = min(max(line + chance.choice((-1, 0, 0, 0, 1)), 0), len(_LINES) - 1)
    track_in = _LINES[line][comes_from == "E"]
    track_out = _LINES[line][comes_from == "W"] if turns else _LINES[onward][comes_from == "E"]
    arrives = 60 * chance.randrange(60)
    leaves = arrives + 60 * (chance.randint(6, 14) if turns else chance.randint(1, 5))
    pace, usual = chance.randint(8, 14), track_in + chance.randint(-1, 1)
    options = {}
    for platform, ladder_in, ladder_out in product(range(_PLATFORMS), range(_LADDERS), range(_LADDERS)):
        way_in = _through_throat(comes_from, track_in, platform, ladder_in)
        way_out = _through_throat(comes_from if turns else other_end, track_out, platform, ladder_out)[::-1]
        reserved = arrives - pace * (len(way_in) + 2) - _SETTING
        held = [(section, reserved, arrives - pace * (len(way_in) - n)) for n, section in enumerate(way_in, 1)]
        held.append((f"P{platform + 1}", reserved, leaves + 2 * pace))
        held += [(section, leaves - _SETTING, leaves + pace * (n + 2)) for n, section in enumerate(way_out, 1)]
        weight = 100 - 8 * abs(platform - usual) - 2 * len(held) - chance.randint(0, 3)
        options.setdefault(tuple(held), Route(name, f"P{platform + 1}-{ladder_in + 1}{ladder_out + 1}", weight, held))
    return sorted(options.values(), key=lambda route: -route.weight)[:routes]


def _through_throat(side: str, track: int, platform: int, ladder: int) -> list[str]:
    """The sections from the open line to the platform."""
    step = 1 if platform >= track else -1
    places = [(zone, track) for zone in range(ladder)]
    places += [(ladder, crossed) for crossed in range(track, platform + step, step)]
    places += [(zone, platform) for zone in range(ladder + 1, _LADDERS)]
    return [f"{side}{zone + 1}-{lane + 1}" for zone, lane in places]
