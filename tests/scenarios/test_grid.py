from decimal import Decimal

import pytest

from railsweep.scenarios import InputError, load_study
from railsweep.scenarios.spec.overrides import parse_overrides
from support.studies import LARGE, SHUTTLE, SMALL, scenarios_of, swept_values, write_study

CASES = {"today": {}, "refit": {"unit_types.small.seats.all": 90, "turn_minutes": 5}}


def test_a_range_has_both_ends_and_exact_decimals(tmp_path):
    study = write_study(tmp_path, grid={"cost_ratio": {"from": 1.0, "to": 1.5, "step": 0.01}})
    assert [s.cost_ratio for s in scenarios_of(study)] == [Decimal(n) / 100 for n in range(100, 151)]


def test_a_range_of_times_steps_in_minutes():
    fixed = {"origin": "Hilltop", "destination": "Central", "inputs.stages": "today.csv"}
    study = load_study("journeys-example", fixed | parse_overrides(["leave_at={from: 23:00, to: 24:30, step: 45}"]))
    assert [s.leave_at for s in study.batch(study.grid.positions).scenarios()] == ["23:00", "23:45", "24:30"]


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("{from: 23:00, to: 01:00}", "write 00:10 as 24:10"),
        ("{from: 7:00, to: 9}", 'needs a time, such as "07:00", for "to"'),
        ("{from: 7:00, to: 9:00, step: 0:30}", 'needs whole minutes, such as 30, for "step"'),
        ("{from: 7.00, to: 9.00, step: 0.50}", 'must be a time such as "17:15"'),
    ],
)
def test_a_doubtful_range_of_times_is_refused(written, message):
    with pytest.raises(InputError, match=message):
        load_study("journeys-example", parse_overrides([f"leave_at={written}"]))


def test_a_range_may_fall(tmp_path):
    study = write_study(tmp_path, grid={"max_carriages": {"from": 9, "to": 5, "step": -2}})
    assert [s.max_carriages for s in scenarios_of(study)] == [9, 7, 5]


def test_a_range_that_misses_its_end_says_so(tmp_path):
    study = load_study(write_study(tmp_path, grid={"cost_ratio": {"from": 1, "to": 2, "step": 0.3}}))
    assert len(study) == 4
    assert "ends at 1.9" in study.warnings[0]


def test_cases_cross_the_grid_less_what_is_excluded(tmp_path):
    study = write_study(
        tmp_path, cases=CASES, grid={"cost_ratio": [1, 2]}, exclude=[{"case": "refit", "cost_ratio": 1.0}]
    )
    assert [tuple(values.values()) for values in swept_values(study)] == [
        ("today", 1, 100, 0),
        ("today", 2, 100, 0),
        ("refit", 2, 90, 5),
    ]
    assert [s.unit_types["small"].seats["all"] for s in scenarios_of(study)] == [100, 100, 90]


def test_an_excluded_scenario_need_not_be_valid(tmp_path):
    cases = {"two": {}, "one": {"unit_types": {"small": SMALL}}}
    grid = {"use_types": [["small"], ["large"]]}
    assert (
        len(
            load_study(write_study(tmp_path, cases=cases, grid=grid, exclude=[{"case": "one", "use_types": ["large"]}]))
        )
        == 3
    )
    with pytest.raises(InputError, match=r"unknown unit type .* case = one, use_types = \[large\]"):
        load_study(write_study(tmp_path, cases=cases, grid=grid))


def test_later_wins(tmp_path):
    cases = {"other": {"unit_types.small": SMALL | {"cost": 7, "carriages": 1}, "turn_minutes": 5}}
    study = write_study(tmp_path, cases=cases, grid={"unit_types.small.cost": [8], "max_carriages": [7, 8]})
    [scenario] = scenarios_of(study, {"turn_minutes": 6, "max_carriages": 9})
    small = scenario.unit_types["small"]
    assert (small.carriages, small.cost, scenario.turn_minutes, scenario.max_carriages) == (1, 8, 6, 9)


@pytest.mark.parametrize(
    ("assignment", "key", "values"),
    [
        ("max_carriages=9", "max_carriages", [9]),
        ("max_carriages=[4, 5]", "max_carriages", [4, 5]),
        ("max_carriages={from: 4, to: 6}", "max_carriages", [4, 5, 6]),
        ("objective=[units, cost]", "objective", [["units", "cost"]]),
        ("grid.objective=[units, cost]", "objective", ["units", "cost"]),
        ("case=refit", "case", ["refit"]),
    ],
)
def test_set_replaces_an_axis(tmp_path, assignment, key, values):
    study = write_study(tmp_path, cases=CASES, grid={"max_carriages": [7, 8], "objective": ["cost", "carriages"]})
    found = [swept[key] for swept in swept_values(study, parse_overrides([assignment]))]
    assert [value for index, value in enumerate(found) if value not in found[:index]] == values


def test_a_list_of_criteria_in_the_grid_is_one_scenario(tmp_path):
    study = write_study(tmp_path, grid={"objective": ["cost", ["cost", "units"]]})
    assert [s.objective for s in scenarios_of(study)] == [("cost",), ("cost", "units")]


def test_input_files_can_be_an_axis(tmp_path):
    (tmp_path / "busy.csv").write_text(SHUTTLE.replace("150", "250"))
    study = load_study(write_study(tmp_path, grid={"cost_ratio": [1, 2], "inputs.stages": ["stages.csv", "busy.csv"]}))
    batches = [study.batch(positions) for positions, _ in study.in_solving_order(study.grid.positions)]
    assert [(len(batch), batch.inputs.stages[0].demand) for batch in batches] == [(2, (150,)), (2, (250,))]


@pytest.mark.parametrize("factors", [[1, 2, 3], [3, 2, 1]])
def test_high_demand_is_solved_first(tmp_path, factors):
    study = load_study(write_study(tmp_path, grid={"cost_ratio": [1, 2], "demand_factor": factors}))
    [(positions, problems)] = study.in_solving_order(study.grid.positions)
    assert [s.demand_factor for s in study.batch(positions).scenarios()] == [3, 3, 2, 2, 1, 1]
    assert problems.tolist() == [0, 0, 1, 1, 2, 2]


def ids(folder, *arguments, **sections):
    return load_study(write_study(folder, *arguments, **sections)).scenario_ids.to_list()


def test_an_id_depends_on_the_scenario_and_not_on_how_it_was_reached(tmp_path):
    [plain] = ids(tmp_path)
    assert ids(tmp_path / "elsewhere", name="other", grid={"max_carriages": [5, 6.0]})[1] == plain
    assert ids(tmp_path, SHUTTLE, {"objective": ["cost"], "demand_factor": 1.0, "periodic": True}) == [plain]
    assert ids(tmp_path, solver={"time_limit": 5}) == [plain]


def test_every_change_of_input_or_parameter_changes_the_id(tmp_path):
    found = ids(tmp_path, grid={"turn_minutes": [0, 1], "unit_types.small.cost": [3, 3.0001]})
    found += ids(tmp_path, SHUTTLE.replace("150", "151")) + ids(tmp_path, SHUTTLE.replace("08:10", "08:10:01"))
    # The ratio prices the second type, so the order of the types counts.
    for types in ({"small": SMALL, "large": LARGE}, {"large": LARGE, "small": SMALL}):
        found += ids(tmp_path, SHUTTLE, {"unit_types": types, "cost_ratio": 2})
    assert len(set(found)) == len(found) == 8


def test_a_loaded_study_keeps_the_inputs_that_it_read(tmp_path):
    study = load_study(write_study(tmp_path))
    (tmp_path / "stages.csv").unlink()
    assert study.batch(study.grid.positions).inputs.stages[0].demand == (150,)
