"""The general named queries, on cases worked by hand."""

import json

import duckdb
import pytest

from railsweep.results import ResultDatabase
from railsweep.results.database import opened
from railsweep.results.queries.named import prepare_query
from railsweep.scenarios import InputError, load_study
from support.recording import record
from support.studies import LARGE, SMALL, write_paper_study, write_study

# The shuttle needs 150 seats: one large unit at 4, or two small ones at 3 each. At half the demand, one small one.
GRID = {"demand_factor": [0.5, 1], "max_carriages": [2, 4, 6]}


@pytest.fixture
def ask(tmp_path):
    def ask(name, *arguments, study=None, **overrides):
        if study:
            ask.sweeps.append(record(load_study(study, overrides), tmp_path / "r.duckdb").sweep_id)
        with opened(tmp_path / "r.duckdb") as connection:
            sql = prepare_query(connection, name, None, arguments).sql
        with duckdb.connect(tmp_path / "r.duckdb", read_only=True) as plain:
            return plain.sql(sql).fetchall()

    ask.sweeps = []
    return ask


def test_the_papers_fleet_changes_at_four_thirds_and_three_halves(ask, tmp_path):
    study = write_paper_study(tmp_path, grid={"cost_ratio": {"from": 1, "to": 2, "step": 0.01}})
    assert ask("break-even", study=study) == [
        (4 / 3, "4/3", '{"III":5,"IV":12}', '{"III":13,"IV":6}', True),
        (1.5, "3/2", '{"III":13,"IV":6}', '{"III":22,"IV":0}', True),
    ]
    # Between 1 and 2 alone, the lines of 5 + 12 and 22 + 0 cross at 17/12, where 13 + 6 is cheaper.
    [(_, exactly, *_, proved)] = ask("break-even", study=study, cost_ratio=[1, 2])
    assert (exactly, proved) == ("17/12", False)


def test_pareto_keeps_what_no_other_beats(ask, tmp_path):
    types = {"small": SMALL, "large": LARGE | {"carriages": 5}}
    study = write_study(
        tmp_path, parameters={"unit_types": types}, grid={"cost_ratio": [1, 3], "turn_minutes": [0, 20]}
    )
    assert [row[:4] for row in ask("pareto", study=study)] == [(1, 5, 1, 0), (2, 4, 3, 0)]
    assert [row[:2] for row in ask("pareto", "cost", "fleet_small")] == [(3, 0)]
    with pytest.raises(InputError, match='Did you mean "cost"'):
        ask("pareto", "units", "cots")


def test_pareto_takes_more_flow_for_a_gain(ask, tmp_path):
    (tmp_path / "links.csv").write_text("origin,destination,capacity\nA,Z,5\nA,B,2\nB,Z,2\n")
    study = write_study(tmp_path, model="max_flow", inputs={"links": "links.csv"})
    study.write_text(json.dumps(json.loads(study.read_text()) | {"parameters": {"origins": ["A"], "terminals": ["Z"]}}))
    found = ask("pareto", "flow", "lost_flow", study=study, capacity_factor=[1, 2], closed={"every": "link"})
    assert {row[:2] for row in found} == {(5, 2), (10, 4)}


def test_sensitivity_counts_the_infeasible_and_averages_only_optima(ask, tmp_path):
    # Costs are 3, 3, 3 and none, 4, 4. Their variance is 0.24; that of the means by length, 3, 3.5 and 3.5, is 0.04.
    assert ask("sensitivity", study=write_study(tmp_path, grid=GRID)) == [
        ("demand_factor", "cost", 1, 1, 1, 1.0, 5, 1, 0),
        ("max_carriages", "cost", 0, 0, 1, 0.1667, 5, 1, 0),
    ]


def test_feasibility_names_each_edge_and_its_reason(ask, tmp_path):
    found = ask("feasibility", study=write_study(tmp_path, grid=GRID))
    assert [row[:4] for row in found] == [("demand_factor", "0.5", "1.0", 1), ("max_carriages", "4", "2", 1)]
    assert "needs 150 seats" in found[0][-1]


def test_a_fleet_covers_the_scenarios_whose_plans_it_holds(ask, tmp_path):
    # A large unit costs 3 or 9. Two small ones, at 6, also hold the one small unit of half the demand.
    study = write_study(tmp_path, grid={"demand_factor": [0.5, 1, 9], "cost_ratio": [1, 3]})
    assert ask("robust-fleet", study=study) == [
        ('{"small":2,"large":0}', 4, 0.6667, 1.0, 3.0),
        ('{"small":1,"large":0}', 2, 0.3333, 0.5, 0.0),
        ('{"small":0,"large":1}', 2, 0.3333, 0.5, 3.0),
    ]


def test_compare_shows_only_what_differs(ask, tmp_path):
    study = write_study(tmp_path, grid={"max_carriages": [2, 6]})
    with pytest.raises(InputError, match="only one completed run"):
        ask("compare", study=study)
    changes = ask("compare", study=study, demand_factor=0.5)
    assert [row[1:] for row in changes if row[1] != "fleet"] == [
        ("status", "infeasible", "optimal"),
        ("carriages", "3", "2"),
        ("cost", "4", "3"),
    ]
    assert ask("compare", *ask.sweeps) == changes
    assert ResultDatabase(tmp_path / "r.duckdb").query("compare").rows() == changes
    ids = ResultDatabase(tmp_path / "r.duckdb").sql("SELECT scenario_id FROM study.trial ORDER BY max_carriages")
    assert ask("compare", *ids.to_series()) == [("max_carriages", "2", "6")]
    with pytest.raises(InputError, match="two sweeps or of two scenarios"):
        ask("compare", ask.sweeps[0], ids.item(0, 0))


def test_an_unproved_figure_is_never_shown_as_an_optimum(ask, tmp_path):
    record(load_study(write_study(tmp_path, grid=GRID | {"cost_ratio": [1, 3]})), tmp_path / "r.duckdb")
    with duckdb.connect(tmp_path / "r.duckdb") as connection:
        connection.execute("UPDATE railsweep_store.results SET status = 'feasible' WHERE status = 'optimal'")
    assert ask("break-even") == ask("pareto") == ask("robust-fleet") == []
    assert {row[2:4] + row[5:] for row in ask("sensitivity")} == {(None, None, None, 0, 2, 10)}
