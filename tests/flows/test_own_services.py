"""With no set-up, a sweep starts its own server and cluster, and leaves nothing behind."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from railsweep.results import ResultDatabase
from support.commands import COMMAND
from support.studies import write_paper_study, write_study


@pytest.fixture
def long_sweep(tmp_path):
    """Start a sweep that would take an hour, and wait for its first answers."""
    study = write_paper_study(tmp_path, {"demand_noise": 0.1}, grid={"demand_seed": {"from": 1, "to": 300_000}})
    started = []

    def start(**environment):
        process = psutil.Popen(
            [COMMAND, "run", study, "--workers", "2"],
            cwd=tmp_path,
            env=os.environ | environment,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        started.append(process)
        assert "/300,000" in process.stderr.readline()
        return process, process.children(recursive=True)

    yield start
    for process in started:
        with suppress(psutil.NoSuchProcess):
            process.kill()
        process.communicate()


def survivors(processes):
    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE
        return False

    return [process for process in processes if is_alive(process)]


def state_and_answers(folder):
    query = "SELECT state, count(*) > 0 FROM sweeps JOIN results USING (sweep_id) GROUP BY ALL"
    return ResultDatabase(folder / "results.duckdb").sql(query).rows()


def test_everything_listens_on_loopback_and_stops_on_ctrl_c(long_sweep, tmp_path):
    process, children = long_sweep()
    assert len(children) == 3
    listening = [c for p in (process, *children) for c in p.net_connections() if c.status == psutil.CONN_LISTEN]
    assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}

    os.killpg(process.pid, signal.SIGINT)
    _, errors = process.communicate(timeout=120)
    assert process.returncode == 130
    assert [line for line in errors.splitlines() if "/300,000" not in line] == [
        "Interrupted. Finished batches are kept: run the same command again to go on."
    ]
    assert survivors(children) == []
    assert state_and_answers(tmp_path) == [("interrupted", True)]


def test_a_killed_sweep_takes_its_workers_along_and_keeps_its_answers(long_sweep, tmp_path, prefect_url):
    process, children = long_sweep(PREFECT_API_URL=prefect_url)
    assert len(children) == 2  # The user's server is used, so there are only the workers.
    process.kill()
    process.wait()
    for _ in range(600):
        if not survivors(children):
            break
        time.sleep(0.1)
    assert survivors(children) == []
    assert state_and_answers(tmp_path) == [("interrupted", True)]


def test_a_plain_script_beside_a_users_own_tasks_module_can_sweep(tmp_path):
    write_study(tmp_path)
    (tmp_path / "tasks.py").write_text("raise SystemExit('not this one')")
    (tmp_path / "script.py").write_text(
        "import psutil\nfrom railsweep.flows import sweep\n"
        "print(sweep('study.yaml').optimal, psutil.Process().children(recursive=True))"
    )
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=400)
    assert (done.returncode, done.stdout) == (0, "1 []\n"), done.stderr
