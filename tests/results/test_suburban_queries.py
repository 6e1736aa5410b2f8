import pytest

from railsweep.results import ResultDatabase
from railsweep.scenarios import load_study
from railsweep.scenarios.bundled import find_study
from support import suburbs
from support.commands import as_json, railsweep
from support.recording import record


@pytest.fixture
def query(tmp_path):
    def query(name, study, **overrides):
        record(load_study(study, overrides), tmp_path / "results.duckdb")
        return ResultDatabase(tmp_path / "results.duckdb").query(name)

    return query


def test_inner_is_the_turn_back_worth_building(query):
    found = query("cutback-savings", "cutback-example").filter(max_drivers=5, railcar_capacity=100)
    assert found.select("cutbacks", "railcars_saved", "extra_driver_minutes", "minutes_per_railcar_saved").rows() == [
        ("all", 4, 100, 25),
        ('["Inner"]', 3, 60, 20),
        ('["Middle"]', 2, 80, 40),
    ]


def test_an_empty_list_of_cut_backs_is_none(query):
    found = query("cutback-savings", "cutback-example", cutbacks=[[], ["Inner"]], max_drivers=5, railcar_capacity=100)
    assert found.select("cutbacks", "railcars_saved").rows() == [(["Inner"], 3)]


def test_nothing_is_saved_against_an_infeasible_scenario(query):
    found = query("cutback-savings", "cutback-example", max_railcars=4, max_drivers=5, railcar_capacity=100)
    assert found["railcars"].null_count() < len(found) == found["railcars_saved"].null_count()


def test_middle_alone_is_not_efficient(query):
    found = query("railcars-vs-drivers", "cutback-example", max_drivers=5, railcar_capacity=100)
    assert found.select("railcars", "efficient").rows() == [(11, True), (12, True), (13, False), (15, True)]


def test_stops_against_distance_by_number_of_trains(query):
    found = query("stops-vs-distance", "stop-schedule-example", trains=[2, 3], pattern="any")
    assert found.drop("pattern", "status").rows() == [
        (2, 800, 212, 168, 1200, 400, 44),
        (3, 300, 184, 156, 600, 300, 28),
    ]


def test_a_study_with_one_objective_fills_that_side(query, tmp_path):
    stations = find_study("stop-schedule-example").with_name("stations.csv").read_text()
    parameters = {"trains": 2, "railcar_capacity": 100, "objective": "railcar_distance"}
    found = query("stops-vs-distance", suburbs.write(tmp_path, "stop_schedule", {"stations": stations}, parameters))
    assert found.drop("status").rows() == [(None, None, 168, 1200, None, None)]


@pytest.mark.slow
def test_a_stored_schedule_prints_as_a_timetable(tmp_path):
    study = load_study("stop-schedule-example", {"trains": 2, "pattern": "zone", "objective": "passenger_stops"})
    record(study, tmp_path / "results.duckdb")
    lines = [line.split() for line in railsweep("show", study.scenario_ids[0], cwd=tmp_path).stdout.splitlines()]
    assert lines[-7:-4] == [["(departure)", "17:15", "17:17"], ["S1", "|", "17:20"], ["S2", "|", "17:25"]]
    first = as_json("show", study.scenario_ids[0], "--json", cwd=tmp_path)["plan"]["calls"][0]
    assert first == {"train": 1, "station": "S4", "arrival": "17:27", "railcars": 5, "distance": 8}


def test_cases_keep_their_names_and_none_is_dropped(query, tmp_path):
    folder = find_study("cutback-example").parent
    tables = {name: (folder / f"{name}.csv").read_text() for name in ("counts", "turnbacks")}
    cases = {
        "today": {"cutbacks": "none"},
        "build": {"cutbacks": ["Inner"], "max_trains_per_cycle": 3},
        "larger": {"cutbacks": "all", "railcar_capacity": 150},
    }
    found = query("cutback-savings", suburbs.write(tmp_path, "cutback", tables, {"railcar_capacity": 100}, cases=cases))
    assert dict(found.select("case", "railcars_saved").rows()) == {"build": 3, "larger": None}
