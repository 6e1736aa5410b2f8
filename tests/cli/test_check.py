"""What `check` says of a plan: exported ones, each rule, and the distance from the best."""

import json

import pytest

from railsweep.cli.commands import check as command
from railsweep.solvers.contract.model import Status
from support.commands import as_json, railsweep
from support.studies import LARGE, SMALL, write_study

# The shuttle's first train has 150 passengers. A small unit seats 100 and costs 3, a large one 160 and 4.
TYPES = {"small": SMALL | {"length_m": 40}, "large": LARGE | {"length_m": 60}}


@pytest.fixture
def check(tmp_path, capsys):
    def run(composition, as_json=False, **parameters):
        study = write_study(tmp_path, parameters={"unit_types": TYPES} | parameters)
        (tmp_path / "plan.csv").write_text(f"train,origin,composition\n1,A,{composition}\n2,B,{composition}\n")
        command.check_plan(str(study), tmp_path / "plan.csv", [], as_json)
        printed = capsys.readouterr().out
        return json.loads(printed) if as_json else printed

    return run


@pytest.mark.slow
def test_the_stages_that_solve_exports_are_a_plan(tmp_path):
    study = write_study(tmp_path, parameters={"max_load_factor": 1.5})
    railsweep("solve", study, "--table", "stages", "-o", "plan.csv", cwd=tmp_path)
    assert {"seats", "standing"} <= set((tmp_path / "plan.csv").read_text().splitlines()[0].split(","))
    found = as_json("check", study, "plan.csv", "--json", cwd=tmp_path)
    assert (found["valid"], found["objective_value"], found["gap"]) == (True, 3, 0)


@pytest.mark.parametrize(
    ("composition", "allowing", "forbidding", "fault"),
    [
        ("small", {"max_load_factor": 1.5}, {"max_load_factor": 1.49}, "100 seats"),
        ("2xsmall", {"max_length_m": 80}, {"max_length_m": 79}, "80 m"),
        ("2xsmall", {"compositions": ["large", "2xsmall"]}, {"compositions": ["large"]}, "compositions"),
    ],
)
def test_a_rule_about_trains_is_judged(check, composition, allowing, forbidding, fault):
    assert check(composition, as_json=True, **allowing)["faults"] == []
    assert fault in check(composition, as_json=True, **forbidding)["faults"][0]


def test_units_in_hand_and_prices_count_in_the_cost(check):
    # One of two small units is bought. With only one, 50 passengers stand for 10 km.
    types = TYPES | {"small": TYPES["small"] | {"owned": 1}}
    assert check("2xsmall", as_json=True, unit_types=types)["objective_value"] == 3
    crowded = check("small", as_json=True, unit_types=types, max_load_factor=2, prices={"standing_km": 0.01})
    assert crowded["objective_value"] == 5


def test_a_broken_plan_is_never_at_the_optimum(check):
    # Both types cost 4 here, and one small unit has too few seats.
    said = check("small", unit_types=TYPES | {"small": SMALL | {"cost": 4}})
    assert "breaks the rules" in said
    assert "the optimum" not in said
    assert "below the optimum by breaking the rules" in check("small")


def test_a_plan_is_set_against_the_bound_where_the_best_is_not_proved(check, monkeypatch):
    solve = command.answer_of
    unproved = {"status": Status.FEASIBLE, "bound": 3, "message": "Time ran out."}
    monkeypatch.setattr(command, "answer_of", lambda batch: solve(batch)._replace(**unproved))
    said = check("2xsmall")
    assert "The best found has a gap of 25.00%." in said
    assert "it is 2 (50.0%) above the best found, and 3 (100.0%) above the bound." in said
    assert "optimum" not in said
    found = check("large", as_json=True)
    assert (found["gap"], found["optimum"]["gap"]) == (None, 0.25)
