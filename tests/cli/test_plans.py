"""Checking a planner's own plan, exporting diagrams and blocks, and the cost of rules."""

import pytest

from railsweep.results import ResultDatabase
from railsweep.scenarios import load_study
from support.commands import as_json, railsweep
from support.importing import table
from support.recording import record
from support.studies import SHUTTLE, SMALL, write_study


def check(folder, rows, *options, status=0):
    (folder / "plan.csv").write_text("Train;Origin;Composition\n" + rows)
    return railsweep("check", write_study(folder), "plan.csv", *options, cwd=folder, status=status)


def test_a_valid_plan_is_compared_with_the_optimum(tmp_path):
    said = check(tmp_path, "1;a;2 x Small\n2;B;small+small\n").stdout
    assert "The plan keeps to every rule." in said
    assert "it is 2 (50.0%) above the optimum" in said  # Two small units cost 6, and one large one 4.


def test_every_broken_rule_is_listed(tmp_path):
    said = check(tmp_path, "1;A;small\n2;B;large large large\n", status=1).stdout
    for fault in ("train 1 A–B has 100 seats", "train 2 B–A has 9 carriages", "A loses 1 unit of small", "B loses 3"):
        assert fault in said


@pytest.mark.parametrize(
    ("rows", "message"),
    [("1;A;smal\n3;B;large\n", 'line 2: unknown unit type "smal"'), ("1;A;large\n1;A;large", "twice")],
)
def test_a_plan_that_cannot_be_read_is_bad_input(tmp_path, rows, message):
    assert message in check(tmp_path, rows, status=2).stderr


@pytest.mark.slow
def test_two_days_of_one_unit_chain_into_a_rotation_and_become_blocks(tmp_path):
    # The train back leaves before the train out arrives, so a unit spends every other night at B.
    stages = "train,origin,departure,destination,arrival,trip_id\n1,A,07:00,B,08:00,out\n2,B,07:30,A,08:30,back\n"
    study = load_study(write_study(tmp_path, stages, {"unit_types": {"small": SMALL}}))
    record(study, tmp_path / "results.duckdb")
    found = as_json("show", study.scenario_ids[0], "--table", "rotations", "--format", "json", cwd=tmp_path)
    assert [(row["unit"], row["rotation"], row["next_unit"]) for row in found] == [(1, 1, 2), (2, 1, 1)]
    railsweep("solve", ".", "--table", "diagrams", "-o", "diagrams.csv", cwd=tmp_path)
    assert [(row[0], row[3]) for row in table(tmp_path / "diagrams.csv")] == [("1", "1"), ("2", "2")]

    (tmp_path / "feed").mkdir()
    (tmp_path / "feed/stop_times.txt").touch()
    (tmp_path / "feed/trips.txt").write_text("route_id,trip_id,block_id\nr,back,\nr,bus,b7\nr,out,old\n")
    railsweep("blocks", study.scenario_ids[0], "feed", cwd=tmp_path)
    first, second = (f"unit-{unit}-{study.scenario_ids[0][:10]}" for unit in (1, 2))
    assert table(tmp_path / "trips.txt") == [("r", "back", second), ("r", "bus", "b7"), ("r", "out", first)]


def test_the_cost_of_each_rule(tmp_path):
    # The shuttle turns in 10 minutes. With 20 it needs a second large unit, at a cost of 4.
    grid = {"coupling": ["free", "ordered"], "turn_minutes": [0, 20]}
    record(load_study(write_study(tmp_path, SHUTTLE, grid=grid)), tmp_path / "results.duckdb")
    found = ResultDatabase(tmp_path / "results.duckdb").query("rule-cost")
    assert found.select("rule", "value", "against", "extra_units", "extra_carriages", "extra_cost").rows() == [
        *[("coupling", "ordered", "free", 0, 0, 0)] * 2,
        *[("turn_minutes", "20", "0", 1, 3, 4)] * 2,
    ]


def test_the_through_unit_is_the_one_that_is_not_lent(tmp_path):
    # Train 1 needs both types, and lends its large unit to trains 2 and 3 while it stands at B.
    stages = SHUTTLE.split()[0] + "\n1,A,7:00,B,8:00,1,250\n1,B,9:00,C,10:00,1,250\n2,B,8:10,D,8:20,1,150\n"
    path = write_study(tmp_path, stages + "3,D,8:25,B,8:40,1,150\n", {"periodic": False, "through_unit": True})
    (tmp_path / "p.csv").write_text("train,origin,composition\n1,A,large small\n1,B,large small\n2,B,large\n3,D,large")
    found = as_json("check", path, tmp_path / "p.csv", "--json")
    assert (found["valid"], found["objective_value"], found["gap"]) == (True, 7, 0)


@pytest.mark.slow
def test_why_names_the_train_and_its_passengers_from_the_frozen_inputs(tmp_path):
    # 150 passengers times 1.1 need two small units, and 100 would need one.
    study = load_study(
        write_study(tmp_path, parameters={"unit_types": {"small": SMALL}}, grid={"demand_factor": [1.1]})
    )
    record(study, tmp_path / "results.duckdb")
    (tmp_path / "stages.csv").unlink()
    assert as_json("show", study.scenario_ids[0], "--why", "--json", cwd=tmp_path)["why"] == [
        "No plan has fewer than 2 units. The tight cut: train 1 A–B 07:00.",
        "Train 1: 65 passengers fewer in each class would save a unit (confirmed by a solve).",
    ]
