"""`prune` on a database of three runs of one study, an interrupted one, and a run of another."""

import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import duckdb
import pytest

from railsweep.results import ResultDatabase
from railsweep.results.store.pruning import prune
from railsweep.results.store.recording import Recording
from railsweep.scenarios import InputError, load_study
from railsweep.tasks.coordinator.describing import describe_sweep
from railsweep.tasks.coordinator.reusing import stored_answers
from support import releases
from support.commands import railsweep
from support.processes import held_open
from support.recording import record, save
from support.studies import write_study

RUNS = "SELECT study, state FROM sweeps ORDER BY started_at"
KEPT = [("trial", "completed"), ("other", "completed")]
COMMENTS = """
    SELECT schema_name, table_name, column_name, comment FROM duckdb_columns() WHERE NOT internal
    UNION ALL SELECT schema_name, view_name, '', comment FROM duckdb_views() WHERE NOT internal ORDER BY ALL
"""
KILL = """
import os, sys
from pathlib import Path
from railsweep.results.store import pruning
setattr(pruning, sys.argv[2], lambda *_: os.kill(os.getpid(), 9))
pruning.prune(Path(sys.argv[1]), 1, None, False)
"""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Only the first run has a plan of small units: the others have one large unit."""
    folder = tmp_path_factory.mktemp("pruning")
    source, path = write_study(folder), folder / "results.duckdb"
    for ratio in (2.5, 1, 1.1):
        record(load_study(source, {"cost_ratio": ratio}), path)
    study = load_study(source)
    with suppress(KeyboardInterrupt), Recording(path).running(describe_sweep(study, None)) as sweep:
        save(sweep, study, study.grid.positions)
        raise KeyboardInterrupt
    record(load_study(source, {"name": "other"}), path)
    return source, path


@pytest.fixture
def path(original, tmp_path):
    return Path(shutil.copy(original[1], tmp_path))


def rows(path, query):
    return ResultDatabase(path).sql(query).rows()


def test_it_keeps_the_last_runs_whole_and_shrinks_the_file(path):
    with duckdb.connect(path) as connection:
        connection.execute("CREATE TABLE notes AS SELECT 'mine' AS note; CREATE VIEW my_view AS FROM notes")
        comments = connection.sql(COMMENTS).fetchall()
    path.chmod(0o640)
    view = rows(path, "FROM study.trial JOIN circulation_stages USING (scenario_id) ORDER BY ALL")
    pruned = prune(path, 1, None, dry_run=False)
    assert (len(pruned.dropped), pruned.kept, pruned.plans) == (3, 2, 1)
    assert path.stat().st_size == pruned.size_after < pruned.size_before
    assert (path.stat().st_mode & 0o777, list(path.parent.iterdir())) == (0o640, [path])
    assert rows(path, RUNS) == KEPT
    assert rows(path, "FROM study.trial JOIN circulation_stages USING (scenario_id) ORDER BY ALL") == view
    assert rows(path, "SELECT composition FROM railsweep_store.circulation_stages") == [(["large"],)] * 2
    assert rows(path, "SELECT count(*), any_value(note) FROM sweep_inputs, my_view") == [(2, "mine")]
    with duckdb.connect(path, read_only=True) as connection:
        assert connection.sql(COMMENTS).fetchall() == comments


def test_a_dry_run_and_a_named_study_leave_the_rest(path):
    before = path.read_bytes()
    assert [run.state for run in prune(path, 2, None, dry_run=True).dropped] == ["interrupted", "completed"]
    assert path.read_bytes() == before
    assert prune(path, 1, "other", dry_run=False).dropped == []
    with pytest.raises(InputError, match=r'no run of a study "trail"\. Did you mean "trial"'):
        prune(path, 1, "trail", dry_run=False)


@pytest.mark.slow
def test_a_running_sweep_keeps_the_plans_that_it_reuses(original, path):
    study = load_study(original[0], {"cost_ratio": 2.5})
    with Recording(path).running(describe_sweep(study, None)) as sweep:
        [answers] = stored_answers(study, path)
        assert "all the plans of its model stay" in railsweep("prune", "--keep", 1, "--db", path).stdout
        sweep.save(study.rows(study.grid.positions).hstack(answers.rows.drop("position")), {}, 0)
    assert rows(path, RUNS) == [*KEPT, ("trial", "completed")]
    query = "SELECT composition FROM study.trial JOIN circulation_stages USING (scenario_id)"
    assert rows(path, query) == [(["small", "small"],)] * 2


@pytest.mark.slow
def test_an_open_reader_does_not_stop_it(path):
    with held_open(path, read_only=True):
        prune(path, 1, None, dry_run=False)
    assert rows(path, RUNS) == KEPT


@pytest.mark.slow
@pytest.mark.parametrize(("step", "is_pruned"), [("_put_in_place", False), ("sync_folder", True)])
def test_a_kill_leaves_the_old_file_or_the_new(original, path, step, is_pruned):
    assert subprocess.run([sys.executable, "-c", KILL, path, step], check=False).returncode == -9
    if is_pruned:
        assert rows(path, RUNS) == KEPT
    else:
        assert releases.views(path) == releases.views(original[1])
    record(load_study(original[0]), path)
    assert list(path.parent.glob("*.draft*")) == []
