"""Standing, prices, units in hand and lengths: the values of an independent model, cases by hand, and bad input."""

from dataclasses import replace

import pytest

from railsweep.scenarios import InputError, load_study
from railsweep.solvers.contract.errors import BrokenPlanError
from support.studies import SHUTTLE, check, metrics, solve, write_paper_study, write_study

slow = pytest.mark.slow
STANDING = {"use_types": "III", "max_load_factor": "any", "objective": "standing_km"}
PURCHASE = {"unit_types.III.owned": 12, "max_load_factor": 1.5}
IN_METRES = {"use_types": "III", "unit_types.III.length_m": 80.6, "max_carriages": None}


@pytest.mark.parametrize(
    ("overrides", "value"),
    [
        (STANDING | {"unit_types.III.available": 22}, 0),
        (STANDING | {"unit_types.III.available": 20}, 12_016),
        (STANDING | {"unit_types.III.available": 18}, 48_142),
        (STANDING | {"unit_types.III.available": 16}, 107_795),
        (STANDING | {"unit_types.III.available": 12}, 348_443),
        (STANDING | {"unit_types.III.available": 8}, 822_140),
        pytest.param(
            STANDING | {"use_types": None, "unit_types.III.available": 5, "unit_types.IV.available": 10},
            29_271,
            marks=slow,
        ),
        pytest.param({"max_load_factor": 1.1}, 75, marks=slow),
        pytest.param({"max_load_factor": 1.25}, 68, marks=slow),
        ({"max_load_factor": 1.15, "use_types": "IV"}, 80),
        pytest.param({"max_load_factor": 1.5, "prices.standing_km": 0.0001}, 71.9663, marks=slow),
        pytest.param({"max_load_factor": 1.5, "prices.standing_km": 0.001}, 79.127, marks=slow),
        ({"unit_types.III.owned": 12}, 34),
        ({"unit_types.III.owned": 12, "unit_types.IV.owned": 3}, 19),
        pytest.param(PURCHASE | {"prices.standing_km": 0.001}, 32.761, marks=slow),
        pytest.param(PURCHASE | {"prices.standing_km": 0.0001}, 24.8671, marks=slow),
        pytest.param({"unit_types.III.km_cost": 0.001, "unit_types.IV.km_cost": 0.0012}, 95.5632, marks=slow),
        (IN_METRES | {"max_length_m": 403}, 88),
    ],
    ids=str,
)
def test_amsterdam_vlissingen_gives_the_known_value(tmp_path, overrides, value):
    answer = solve(write_paper_study(tmp_path, solver={"time_limit": 300}), overrides)
    assert (answer.status, answer.figures.objective_value) == ("optimal", pytest.approx(value, abs=1e-9))


def test_five_units_of_80_6_metres_do_not_fit_in_402(tmp_path):
    answer = solve(write_paper_study(tmp_path), IN_METRES | {"max_length_m": 402})
    assert answer.status == "infeasible"
    assert "403 would do" in answer.message


# One small unit leaves 50 of the first train's passengers standing, for 10 km and 60 minutes.
ONE_SMALL = {"use_types": "small", "max_load_factor": 1.5}


def test_the_plan_says_who_stands(tmp_path):
    answer = solve(write_study(tmp_path), ONE_SMALL)
    assert [(row.seats, row.standing) for row in answer.plan.stages] == [(100, 50), (100, 0)]
    assert answer.figures.metrics["standing_km"] == 500
    assert answer.figures.metrics["standing_minutes"] == 3000


@pytest.mark.parametrize(("price", "units", "cost"), [(0.005, 1, 5.5), (0.007, 2, 6)])
def test_a_second_unit_is_bought_once_standing_costs_more(tmp_path, price, units, cost):
    found = metrics(write_study(tmp_path), ONE_SMALL | {"prices.standing_km": price})
    assert (found["units"], found["cost"]) == (units, cost)


def test_a_class_takes_no_seat_of_another(tmp_path):
    stages = SHUTTLE.replace("demand_all", "demand_first,demand_second").replace("150", "30,10").replace("50", "0,0")
    types = {"unit": {"carriages": 1, "cost": 1, "seats": {"first": 20, "second": 100}}}
    assert metrics(write_study(tmp_path, stages, {"unit_types": types}), max_load_factor=1.5)["standing_km"] == 100


def test_units_in_hand_cost_nothing_and_available_bounds_the_total(tmp_path):
    path, owned = write_study(tmp_path), {"unit_types.small.owned": 1}
    found = metrics(path, owned)
    assert (found["fleet"], found["to_buy"], found["cost"]) == ({"small": 2, "large": 0}, {"small": 1, "large": 0}, 3)
    assert metrics(path, owned | {"unit_types.small.available": 1})["to_buy"] == {"small": 0, "large": 1}


@pytest.mark.parametrize("table", ["stages", "stations"])
def test_a_short_platform_rules_out_two_small_units(tmp_path, table):
    stages, inputs = SHUTTLE, {"stages": "stages.csv"}
    if table == "stages":
        stages = SHUTTLE.replace("demand_all", "demand_all,max_length_m").replace(",150", ",150,99.9")
        stages = stages.replace(",50\n", ",50,\n")
    else:
        (tmp_path / "stations.csv").write_text("station,max_length_m\nB,99.9\n")
        inputs["stations"] = "stations.csv"
    path = write_study(tmp_path, stages, {"max_carriages": 6}, inputs=inputs)
    cheap = {"unit_types.small.cost": 1, "unit_types.large.length_m": 75}
    assert metrics(path, cheap | {"unit_types.small.length_m": 49.95})["fleet"] == {"small": 2, "large": 0}
    assert metrics(path, cheap | {"unit_types.small.length_m": 50})["fleet"] == {"small": 0, "large": 1}


def test_an_infeasible_scenario_names_the_least_load_factor_that_does(tmp_path):
    path, tight = write_study(tmp_path), {"use_types": "small", "unit_types.small.available": 1}
    assert solve(path, tight).message.endswith("max_load_factor 1.5 would do.")
    assert solve(path, tight, max_load_factor=1.49).status == "infeasible"
    assert solve(path, tight, max_load_factor=1.5).status == "optimal"


@pytest.mark.parametrize(
    ("overrides", "fault"),
    [
        ({"max_load_factor": 1.49}, 'train 1 A–B has 100 seats of class "all", and needs 101'),
        ({"unit_types.small.length_m": 50.1, "max_length_m": 50}, "train 1 A–B is 50.1 m long, and may be 50 m"),
        ({"compositions": ["small+small"]}, "train 1 A–B has small, which is not among the compositions"),
    ],
)
def test_the_checker_rejects_a_train_that_breaks_a_rule(tmp_path, overrides, fault):
    path = write_study(tmp_path)
    with pytest.raises(BrokenPlanError, match=fault):
        check(path, solve(path, ONE_SMALL).plan, ONE_SMALL | overrides)


def test_the_checker_rejects_a_plan_that_hides_its_standing_passengers(tmp_path):
    path = write_study(tmp_path)
    plan = solve(path, ONE_SMALL).plan
    hidden = replace(plan, stages=tuple(row._replace(standing=0) for row in plan.stages))
    with pytest.raises(BrokenPlanError, match="train 1 A–B"):
        check(path, hidden, ONE_SMALL)


def test_km_cost_and_the_price_of_carriage_km_are_one_scenario(tmp_path):
    def scenario_id(parameters, overrides=None):
        study = load_study(write_study(tmp_path, parameters=parameters), overrides)
        return study.rows(study.grid.positions)["scenario_id"].to_list()

    by_old_name = scenario_id({"km_cost": 0.5})
    assert scenario_id({"prices": {"carriage_km": 0.5}}) == by_old_name
    assert scenario_id({"km_cost": 2}, {"prices.carriage_km": 0.5}) == by_old_name
    assert scenario_id({}) != by_old_name


@pytest.mark.parametrize(
    ("parameters", "fault"),
    [
        ({"km_cost": 1, "prices": {"carriage_km": 2}}, "two names of one parameter. Keep one"),
        ({"prices": {"standing": 1}}, 'unknown parameter "prices.standing". Did you mean'),
        ({"prices": {"standing_km": -1}}, "prices.standing_km must be at least 0"),
        ({"max_load_factor": "all"}, "max_load_factor must be any, or a number above 0"),
        ({"max_length_m": 100}, "Add unit_types.small.length_m"),
        ({"compositions": ["small+huge"]}, "huge"),
    ],
)
def test_bad_parameters_are_refused(tmp_path, parameters, fault):
    with pytest.raises(InputError, match=fault):
        load_study(write_study(tmp_path, parameters=parameters))


def test_standing_km_needs_distances(tmp_path):
    stages = SHUTTLE.replace("km,", "").replace(",10,", ",")
    with pytest.raises(InputError, match="standing_km needs distances"):
        load_study(write_study(tmp_path, stages, {"objective": "standing_km", "max_load_factor": 2}))
