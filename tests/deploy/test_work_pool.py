"""deploy/prefect.yaml, deployed with Prefect's own commands and run by its process worker."""

import pytest

from support.commands import COMMAND
from support.studies import ROOT, write_study
from support.sweeps import assert_each_answered_once

pytestmark = pytest.mark.slow

PREFECT = COMMAND.with_name("prefect")


def test_a_work_pool_stores_results_that_last_and_refuses_a_relative_database(start, api, scheduler, tmp_path):
    api.post("/work_pools/", json={"name": "railsweep", "type": "process"}).raise_for_status()
    paths = {"RAILSWEEP_STUDY": write_study(tmp_path), "RAILSWEEP_DB": tmp_path / "results.duckdb"}
    start(PREFECT, "--no-prompt", "deploy", "--prefect-file", ROOT / "deploy/prefect.yaml", "--all", **paths).ends()
    deployment = api.get("/deployments/name/railsweep/study").raise_for_status().json()

    def new_run(**parameters):
        request = {"parameters": {"scheduler": scheduler, **parameters}}
        return api.post(f"/deployments/{deployment['id']}/create_flow_run", json=request).json()["id"]

    lasting, passing = new_run(), new_run(db="passing.duckdb")
    worker = start(PREFECT, "worker", "start", "--pool", "railsweep", "--run-once", cwd=tmp_path / "worker")
    assert worker.process.wait(400) == 0
    assert api.run(lasting)["state_type"] == "COMPLETED"
    assert_each_answered_once(tmp_path, 1)
    assert api.run(passing)["state_type"] == "FAILED"
    assert api.run(passing)["state"]["message"].startswith('db is the relative path "passing.duckdb". The work pool')
