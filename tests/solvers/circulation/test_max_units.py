"""`max_units`: by hand, and against brute force with free and with ordered coupling."""

import random

import pytest

from railsweep.scenarios import InputError, load_study
from railsweep.solvers.contract.errors import BrokenPlanError
from support.railways import as_csv, brute_force, random_legs, random_types
from support.shunting import best_of, every_outcome, stops_and_turns
from support.studies import LARGE, SHUTTLE, SMALL, answer_all, check, metrics, solve, write_paper_study, write_study

CHEAP_SMALL = {"unit_types": {"small": SMALL | {"cost": 1}, "large": LARGE}}


def test_one_large_unit_replaces_two_cheap_ones(tmp_path):
    path = write_study(tmp_path, parameters=CHEAP_SMALL)
    assert metrics(path, max_units=2)["fleet"] == {"small": 2, "large": 0}
    assert metrics(path, max_units=1)["fleet"] == {"small": 0, "large": 1}


def test_five_units_of_three_carriages_are_the_papers_fifteen(tmp_path):
    path = write_paper_study(tmp_path, {"use_types": ["III"], "max_carriages": None})
    assert metrics(path, max_units=5)["units"] == 22
    assert solve(path, max_units=4).message.startswith(
        "train 2163 Rotterdam–Roosendaal needs 749 second-class seats; 4 units of III give 652. 5 would do."
    )


@pytest.mark.parametrize(
    ("max_carriages", "max_units", "reason"),
    [
        (6, 1, "1 unit of small give 100. 2 would do."),
        (3, 2, "3 carriages of small give 100. 4 would do."),
        (3, 1, "3 carriages and 1 unit of small give 100. 4 carriages and 2 units would do."),
    ],
)
def test_the_reason_names_the_limits_that_must_rise(tmp_path, max_carriages, max_units, reason):
    answer = solve(write_study(tmp_path), use_types="small", max_carriages=max_carriages, max_units=max_units)
    assert answer.message == f"train 1 A–B needs 150 seats; {reason} max_load_factor 1.5 would do."


def test_the_checker_rejects_a_unit_too_many(tmp_path):
    path = write_study(tmp_path, parameters=CHEAP_SMALL)
    with pytest.raises(BrokenPlanError, match="train 1 A–B has 2 units, and may have 1"):
        check(path, solve(path).plan, {"max_units": 1})


def test_an_empty_run_may_have_more_units(tmp_path):
    (tmp_path / "runs.csv").write_text("origin,destination,minutes\nB,A,60\n")
    stages = SHUTTLE.replace("150", "50").replace("B,08:10,A,09:10", "A,07:00,B,08:00")
    answer = solve(
        write_study(tmp_path, stages, inputs={"stages": "stages.csv", "empty_runs": "runs.csv"}), max_units=1
    )
    assert [row.composition for row in answer.plan.empty_runs] == [("small", "small")]


def test_a_train_has_at_least_one_unit(tmp_path):
    with pytest.raises(InputError, match="max_units must be at least 1, not 0"):
        load_study(write_study(tmp_path), {"max_units": 0})


def test_a_sweep_of_max_units_equals_brute_force(tmp_path):
    decided = 0
    for seed in range(30):
        rng = random.Random(seed)
        legs = random_legs(rng, 4, busiest=200)
        p = {"unit_types": random_types(rng, 2), "max_carriages": 7, "periodic": seed % 2 == 0, "objective": "cost"}
        expected = [brute_force(legs, p | {"max_units": most}) for most in (1, 2, 3)]
        answers = answer_all(load_study(write_study(tmp_path, as_csv(legs), p, grid={"max_units": [1, 2, 3]})))
        assert [answer.status for _, answer in answers] == ["optimal" if e else "infeasible" for e in expected]
        assert [answer.figures and answer.figures.metrics for _, answer in answers] == expected
        decided += expected[0] != expected[2]
    assert decided >= 8


def test_ordered_trains_keep_to_max_units(tmp_path):
    types = {
        "p": {"carriages": 2, "cost": 2, "seats": {"first": 30, "second": 100}},
        "q": {"carriages": 3, "cost": 5, "seats": {"first": 20, "second": 170}},
    }
    rules = {"coupling": "ordered", "through_unit": True, "coupling_minutes": 0, "turn_link_minutes": 300}
    p = rules | {"unit_types": types, "max_carriages": 6, "periodic": False, "turn_minutes": 0, "objective": ["cost"]}
    decided = 0
    for seed in range(15):
        legs = [leg._replace(buffet=False) for leg in random_legs(random.Random(seed), 4, busiest=300)]
        junctions = stops_and_turns(legs, p)
        expected = [best_of(every_outcome(legs, p | {"max_units": most}, junctions, {}), p) for most in (2, 3)]
        answers = answer_all(load_study(write_study(tmp_path, as_csv(legs), p, grid={"max_units": [2, 3]})))
        assert [answer.figures and answer.figures.metrics for _, answer in answers] == expected
        decided += expected[0] != expected[1]
    assert decided >= 3
