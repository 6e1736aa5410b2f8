"""Random timetables, with loops, overtaking, stages that take no time, and times past 24:00."""

import random
from collections import Counter
from functools import cache

import pytest

from railsweep.scenarios import load_study
from railsweep.solvers.shared.clock import format_time, parse_time
from support.journeys import as_rows, every_journey, random_trains, unbeaten_legs, write_journeys
from support.studies import answer_all

EVERY = {"every": "station"}


def compare(folder, seed):
    """Returns how many scenarios had each number of journeys."""
    rng = random.Random(seed)
    trains, start = random_trains(rng)
    rng.shuffle(rows := as_rows(trains))
    times = [format_time(start + 30 * step) for step in (0, *rng.sample(range(1, 40), 2))]
    grid = {"destination": EVERY, "leave_at": times, "origin": EVERY, "transfer_minutes": [0, rng.choice([0.5, 1, 3])]}
    journeys, seen = cache(lambda *question: list(every_journey(trains, *question))), Counter()
    for asked, answer in answer_all(load_study(write_journeys(folder, "".join(rows), grid))):
        if asked["origin"] == asked["destination"]:
            continue
        leave_at = parse_time(asked["leave_at"])
        possible = journeys(asked["origin"], leave_at, 60 * asked["transfer_minutes"])
        legs = unbeaten_legs(trains, possible, asked["destination"])
        assert answer.status == ("optimal" if legs else "infeasible"), (seed, asked, answer.message)
        seen[legs[-1][0] if legs else 0] += 1
        if legs:
            assert list(answer.plan.legs) == legs, (seed, asked)
            arrival = parse_time(legs[legs[0][1]][-1])
            assert answer.figures.metrics == {
                "minutes": (arrival - leave_at) / 60,
                "transfers": legs[0][1],
                "fewest_transfers": legs[-1][1],
                "travel_minutes": (arrival - parse_time(legs[0][5])) / 60,
            }
    return seen


@pytest.mark.parametrize("first", [0, 20, 40])
def test_legs_and_figures_equal_those_of_brute_force(tmp_path, first):
    seen = sum((compare(tmp_path, seed) for seed in range(first, first + 20)), Counter())
    assert min(seen[0], seen[1], seen[2]) > 20
