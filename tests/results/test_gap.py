"""The gap is one figure in Python, in the views and in the terminal. Expected values are worked by hand."""

import pytest

from railsweep.cli.output.findings import print_findings
from railsweep.results import ResultDatabase
from railsweep.results.store.gap import as_percentage
from railsweep.results.store.layout import Figure, Layout
from railsweep.results.store.views import column_names, gap_column
from railsweep.scenarios import load_study
from railsweep.solvers.contract.model import Figures, Status
from railsweep.tasks.worker.answering import Answer
from support.commands import as_json, railsweep
from support.made_answers import record_as
from support.studies import write_study

GAPS = [
    ("feasible", 200, 199, 0.005),
    ("feasible", 80, 100, 0.25),  # A model that maximises.
    ("feasible", -50, -60, 0.2),
    ("feasible", 7, 7, 0),
    ("feasible", 0, 0, 0),
    ("feasible", 0, 3, None),
    ("feasible", 7, None, None),
    ("optimal", 7, 7, 0),
    ("optimal", None, None, 0),
    ("unknown", None, 5, None),
    ("infeasible", None, None, None),
]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gaps")
    study = load_study(write_study(folder, grid={"cost_ratio": {"from": 1, "to": len(GAPS)}}))
    sweep = record_as(study, folder / "results.duckdb", *(case[:3] for case in GAPS))
    return study, sweep.sweep_id, folder / "results.duckdb"


@pytest.mark.parametrize(("status", "value", "bound", "gap"), GAPS)
def test_an_answer_has_its_gap(status, value, bound, gap):
    assert Answer(Status(status), Figures(value, {}), bound).gap == gap


def test_the_views_have_the_same_gaps(stored):
    query = "SELECT s.gap, r.gap FROM study.trial s JOIN results r USING (scenario_id) ORDER BY cost_ratio"
    assert ResultDatabase(stored[2]).sql(query).rows() == [(gap, gap) for *_, gap in GAPS]


@pytest.mark.slow
def test_show_gives_the_gap(stored):
    study, _, path = stored
    assert as_json("show", study.scenario_ids[0], "--db", path, "--json")["gap"] == 0.005
    assert ["gap", "0.5%"] in map(str.split, railsweep("show", study.scenario_ids[0], "--db", path).stdout.splitlines())


def test_the_findings_give_the_gaps_of_unproved_plans(stored, capsys):
    print_findings(*stored)
    text = capsys.readouterr().out
    assert "0.5%" in next(line for line in text.splitlines() if line.startswith("cost_ratio"))
    assert "The widest gap to a bound is 25%." in text


def test_a_small_gap_never_reads_as_none():
    assert [as_percentage(gap) for gap in (0, 1e-7, 0.0042, 0.1, 1)] == ["0%", "<0.01%", "0.42%", "10%", "100%"]


def test_a_key_called_gap_keeps_its_name():
    layout = Layout(["Gap"], [Figure("Gap", "number", "")], [], [])
    assert (column_names(layout), gap_column(layout)) == (["Gap"], "gap_2")
