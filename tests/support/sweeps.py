"""Sweeps of the faulty model, which stay slow until a test lets them finish."""

import sys

from railsweep.results import ResultDatabase

from . import faulty
from .studies import write_study

RUN = (sys.executable, "-P", faulty.__file__, "run", "study.yaml")
SCENARIOS = 3000


def write_slow_study(folder):
    seeds = {"from": faulty.SLOW + 1, "to": faulty.SLOW + SCENARIOS}
    return write_study(folder, model="faulty", grid={"demand_seed": seeds})


def under_way(sweep):
    return sweep.says(f"/{SCENARIOS:,}")


def mend(folder):
    (folder / "mended").touch()


def rows(folder, query):
    return ResultDatabase(folder / "results.duckdb").sql(query).rows()


def states(folder):
    return [state for (state,) in rows(folder, "SELECT state FROM sweeps ORDER BY started_at")]


def last_run_id(folder):
    return rows(folder, "SELECT arg_max(flow_run_id, started_at) FROM sweeps")[0][0]


def assert_each_answered_once(folder, scenarios=SCENARIOS, study="trial"):
    """The shuttle needs one large unit, at a cost of 4."""
    query = f"SELECT count(*), count(DISTINCT scenario_id), count(*) FILTER (cost = 4) FROM study.{study}"
    assert rows(folder, query) == [(scenarios,) * 3]
    assert rows(folder, "SELECT 1 FROM results GROUP BY sweep_id, scenario_id HAVING count(*) > 1") == []
