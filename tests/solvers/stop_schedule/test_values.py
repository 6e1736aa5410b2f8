"""Optima and timetables from the thesis, from a separate implementation, and by brute force."""

from random import Random

import pytest

from railsweep.solvers.shared.clock import parse_time
from support import suburbs
from support.studies import metrics, solve

EXAMPLE = "stop-schedule-example"
STOPS, DISTANCE = "passenger_stops", "railcar_distance"


def study(folder, line, limits=None, **parameters):
    rows = [("station", "distance", "passengers", "can_turn"), *((i, *station) for i, station in enumerate(line))]
    return suburbs.write(folder, "stop_schedule", {"stations": rows}, parameters, solver=limits or {})


def times(plan):
    return [
        (train.departure, {call.station: call.arrival for call in plan.calls if call.train == train.train})
        for train in plan.trains
    ]


@pytest.mark.parametrize(
    ("trains", "pattern", "objective", "stops", "distance"),
    [
        (1, "any", STOPS, 2400, 240),
        (2, "any", STOPS, 800, 212),
        (2, "any", DISTANCE, 1200, 168),
        (2, "zone", STOPS, 900, 184),
        (3, "any", STOPS, 300, 184),
        (3, "any", DISTANCE, 600, 156),
        (3, "zone", STOPS, 400, 168),
    ],
)
def test_the_thesis_example(trains, pattern, objective, stops, distance):
    found = metrics(EXAMPLE, trains=trains, pattern=pattern, objective=objective)
    assert (found[STOPS], found[DISTANCE]) == (stops, distance)


def test_the_thesis_timetables():
    all_stops = {"S1": "17:18", "S2": "17:23", "S3": "17:28", "S4": "17:33", "S5": "17:38"}
    assert times(solve(EXAMPLE, trains=1).plan) == [("17:15", all_stops)]
    zones = solve(EXAMPLE, pattern="zone")
    assert times(zones.plan) == [
        ("17:15", {"S4": "17:27", "S5": "17:32"}),
        ("17:17", {"S1": "17:20", "S2": "17:25", "S3": "17:30"}),
    ]
    assert zones.figures.metrics["cycle_minutes"] == 10


def test_whole_railcars_can_make_skipping_shorter_than_any_zones(tmp_path):
    # The far train has 50 spare seats, which the first station fills. Zones need three railcars.
    path = study(tmp_path, [(1, 50, True), (2, 100, True), (3, 50, True)], trains=2, railcar_capacity=100)
    assert metrics(path, objective=DISTANCE)[DISTANCE] == 2 * 3 + 2 * 2
    assert metrics(path, objective=DISTANCE, pattern="zone")[DISTANCE] == 2 * 3 + 2 * 2 * 2


def test_decimals_are_exact(tmp_path):
    line = [(0.1, 0.1, True), (0.2, 0.2, True), (0.35, 2.7, True)]
    found = metrics(study(tmp_path, line, trains=1, railcar_capacity=1.5))
    assert (found[STOPS], found[DISTANCE]) == (5.6, 1.4)


def test_too_many_trains_are_infeasible():
    answer = solve(EXAMPLE, trains=6)
    assert (answer.status, answer.message[-19:]) == ("infeasible", " 5 trains would do.")


@pytest.mark.parametrize("objective", [STOPS, DISTANCE])
def test_a_time_limit_leaves_a_checked_schedule_and_no_claim(tmp_path, objective):
    line = [(i + 1, 30 + 37 * i % 200, True) for i in range(25)]
    answer = solve(study(tmp_path, line, {"time_limit": 1e-6}, trains=5, railcar_capacity=100, objective=objective))
    assert answer.status == "feasible"
    assert answer.bound <= answer.figures.objective_value


@pytest.mark.parametrize("seed", range(200))
def test_random_lines_agree_with_brute_force(tmp_path, seed):
    random = Random(seed)
    loads = random.choice([range(300), [100, 200, 300], [130], [0, 70, 130]])
    distances = sorted(random.sample(range(1, 30), random.randint(2, 8)))
    turning = random.choice([1, 0.6])
    line = [(d, random.choice(loads), d == distances[-1] or random.random() < turning) for d in distances]
    trains, pattern = random.randint(1, 4), random.choice(["any", "any", "zone"])
    order, stop, headway = random.sample([STOPS, DISTANCE], 2), random.randint(0, 3), random.randint(0, 3)
    outcomes = suburbs.schedule_outcomes(line, trains, 100, pattern)
    best = min(outcomes, key=lambda figures: [figures[name] for name in order], default=None)

    path = study(tmp_path, line, trains=trains, railcar_capacity=100, pattern=pattern, objective=order[0])
    answer = solve(path, stop_minutes=stop, headway_minutes=headway)
    assert answer.status == ("optimal" if best else "infeasible"), answer.message
    if best:
        assert {name: answer.figures.metrics[name] for name in order} == best
        schedule = [list(map(int, calls)) for _, calls in times(answer.plan)]
        assert parse_time(answer.plan.trains[-1].departure) == 60 * suburbs.least_span(schedule, stop, headway)
