"""The script runs for real, PostgreSQL included. The Compose file is only read."""

import signal
import tempfile
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from support.commands import COMMAND
from support.prerequisites import postgresql
from support.processes import Api, eventually, free_port, listening, survivors
from support.studies import ROOT, write_study
from support.sweeps import assert_each_answered_once

pytestmark = pytest.mark.slow

SCRIPT = ROOT / "deploy/services.sh"


@pytest.fixture
def folder():
    postgresql()
    with tempfile.TemporaryDirectory(prefix="railsweep services ") as name:
        Path(name).chmod(0o755)  # When the tests run as root, PostgreSQL does not.
        yield Path(name)


def test_the_script_serves_a_study_on_postgresql_and_a_cluster(folder, start, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(COMMAND.parent), prepend=":")
    ports = {f"RAILSWEEP_{name}PORT": free_port() for name in ("", "POSTGRES_", "SCHEDULER_")}
    study = write_study(tmp_path, grid={"demand_seed": [1, 2]})
    services = start(SCRIPT, folder, study, PREFECT_API_AUTH_STRING="ops:s3 cret", RAILSWEEP_WORKERS=1, **ports)
    services.says("The Prefect UI is at")
    url = f"http://127.0.0.1:{ports['RAILSWEEP_PORT']}/api"
    with Api(url) as stranger, Api(url, auth=("ops", "s3 cret")) as api:
        assert stranger.post("/deployments/filter").status_code == 401
        [deployment] = eventually(lambda: api.find("deployments"))
        run_id = api.post(f"/deployments/{deployment['id']}/create_flow_run", json={}).json()["id"]
        eventually(lambda: api.run(run_id)["end_time"])
        assert api.run(run_id)["state_type"] == "COMPLETED"
        assert eventually(lambda: api.of_run("task_runs", run_id))
    assert_each_answered_once(folder, 2)
    assert not list(folder.rglob("prefect.db"))

    family = services.family()
    assert listening(family) == {"127.0.0.1"}
    services.process.send_signal(signal.SIGINT)
    services.ends(130)
    assert eventually(lambda: not survivors(family), seconds=20)


def test_the_script_has_no_default_password(start, tmp_path):
    assert "Set PREFECT_API_AUTH_STRING" in start(SCRIPT, tmp_path, "study.yaml").ends(2)


def test_compose_publishes_only_the_ui_and_has_no_default_password():
    services = YAML(typ="safe").load(ROOT / "deploy/compose.yaml")["services"]
    published = {name: service["ports"] for name, service in services.items() if "ports" in service}
    assert published == {"prefect": ["127.0.0.1:${RAILSWEEP_PORT:-4200}:4200"]}
    settings = [item for service in services.values() for item in service.get("environment", {}).items()]
    secrets = [value for name, value in settings if name.endswith(("PASSWORD", "AUTH_STRING"))]
    assert len(secrets) == 4
    assert all(value.startswith("${") and ":?" in value for value in secrets)


def test_compose_creates_no_folder_as_root():
    mounts = YAML(typ="safe").load(ROOT / "deploy/compose.yaml")["services"]["studies"]["volumes"]
    assert {mount["target"]: mount["bind"]["create_host_path"] for mount in mounts} == {
        "/studies": False,
        "/results": False,
    }
