"""The database and the SQL of `--show-sql`, in the oldest DuckDB that the docs promise."""

import json
import os
import subprocess
import sys
from contextlib import suppress

import pytest

from railsweep.results.database import opened
from railsweep.results.queries.named import named_queries, prepare_query
from railsweep.scenarios import InputError, load_study
from support import prerequisites
from support.recording import record
from support.studies import write_study

# Prints DuckDB's version, and each query's number of rows or its error.
ASK = """
import duckdb, json, sys
connection = duckdb.connect(sys.argv[1], read_only=True)
found = {}
for name, sql in json.load(sys.stdin).items():
    try:
        connection.execute(f"CREATE OR REPLACE TEMP TABLE answer AS {sql}")
        found[name] = connection.execute("SELECT count(*) FROM answer").fetchone()[0]
    except duckdb.Error as error:
        found[name] = str(error)
print(json.dumps([duckdb.__version__, found]))
"""
VIEWS = "SELECT printf('%s.\"%s\"', schema_name, view_name) FROM duckdb_views() WHERE NOT internal"


def studies(folder):
    grid = {"cost_ratio": [1, 3], "max_carriages": [2, 6], "max_load_factor": [1, 1.2], "objective": ["cost", "units"]}
    yield load_study(write_study(folder, grid=grid))
    yield load_study(write_study(folder, grid=grid), {"unit_types.small.cost": 4})
    yield load_study(write_study(folder, name="counts", grid={"objective": ["units", "carriages"]}))
    yield load_study("cutback-example", {"grid.cutbacks": ["none", "all"], "max_drivers": 5, "railcar_capacity": 150})
    yield load_study("station-routing-example", {"buffer_seconds": [0, 60], "objective": "weight"})
    yield load_study("stop-schedule-example", {"trains": [1, 2], "pattern": "any"})


@pytest.mark.slow
def test_duckdb_1_2_2_reads_every_view_and_runs_the_named_queries(tmp_path):
    oldest, database = prerequisites.oldest_duckdb(), tmp_path / "results.duckdb"
    for study in studies(tmp_path):
        record(study, database)
    with opened(database) as connection:
        queries = {view: f"FROM {view}" for (view,) in connection.execute(VIEWS).fetchall()}
        for name in named_queries():
            for study in ("trial", None):
                with suppress(InputError):
                    queries.setdefault(name, prepare_query(connection, name, study).sql)
    assert set(named_queries()) - set(queries) == {"compare-timetables", "critical-links"}

    def ask(**environment):
        command = [sys.executable, "-c", ASK, database]
        return json.loads(
            subprocess.check_output(command, input=json.dumps(queries), text=True, env=os.environ | environment)
        )

    (_, ours), (version, theirs) = ask(), ask(PYTHONPATH=str(oldest))
    assert version == "1.2.2"
    assert {name: rows for name, rows in theirs.items() if rows != ours[name]} == {}
    assert all(isinstance(rows, int) for rows in theirs.values())
    assert theirs["feasibility"] > 0
