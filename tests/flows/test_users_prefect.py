"""Sweeps beside the user's own Prefect: its database, its settings and its errors."""

import sqlite3
import sys
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from uuid import uuid4

import httpx
import pytest
from prefect.client.orchestration import get_client
from prefect.settings import PREFECT_API_URL, PREFECT_HOME, PREFECT_SERVER_DATABASE_CONNECTION_URL, temporary_settings

from railsweep.flows import sweep
from railsweep.flows.server.connection import ui_address, what_went_wrong
from railsweep.flows.server.history import History
from railsweep.flows.server.local import LocalServer
from support.processes import Api, eventually
from support.studies import ROOT, write_study
from support.sweeps import last_run_id, rows

TABLES = (ROOT / "flows/server/empty_database.sql").read_text()
THEIR_OWN_WORK = """
    INSERT INTO flow (id, name) VALUES ('f', 'payroll');
    INSERT INTO deployment (id, name, flow_id) VALUES ('d', 'monthly', 'f');
    INSERT INTO deployment_schedule (schedule, active, deployment_id) VALUES ('{}', 1, 'd');
    INSERT INTO flow_run (name, flow_id, state_type) VALUES ('next', 'f', 'SCHEDULED');
    INSERT INTO automation (name, description, "trigger", actions) VALUES ('page', '', '{"expect": ["late"]}', '[]');
"""
EARLIER_SWEEPS = """
    INSERT INTO flow (id, name) VALUES ('r', 'railsweep');
    INSERT INTO flow_run (name, flow_id, state_type) VALUES ('fleet', 'r', 'COMPLETED');
    INSERT INTO automation (name, description, "trigger", actions)
        VALUES ('mail', '', '{"expect": ["railsweep.figures.changed"]}', '[]');
"""
# As in a notebook, the cell runs inside an event loop. Like most scripts, it has no __main__ guard.
NOTEBOOK = """
import asyncio, distributed
from prefect.events.worker import EventsWorker
from railsweep.flows import sweep

async def cell():
    with distributed.Client(n_workers=0, processes=False, dashboard_address="127.0.0.1:0") as theirs:
        print("Found", sweep("study.yaml", workers=1).optimal, distributed.default_client() is theirs)

asyncio.run(cell())
print("Connections left:", len(EventsWorker._instances))
"""


def write_database(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)
    return path.read_bytes()


def column(path, query):
    with closing(sqlite3.connect(path)) as database:
        return [value for (value,) in database.execute(query)]


def own_history(home):
    url = f"sqlite+aiosqlite:///{home}/prefect.db"
    (home / "railsweep").mkdir()
    with temporary_settings({PREFECT_HOME: home, PREFECT_SERVER_DATABASE_CONNECTION_URL: url}):
        history = History()
        history.create_if_missing()
    return history


def test_earlier_sweeps_are_copied_but_the_users_schedules_and_automations_stay_theirs(tmp_path):
    before = write_database(
        tmp_path / "prefect.db", f"PRAGMA journal_mode = WAL;{TABLES}{THEIR_OWN_WORK}{EARLIER_SWEEPS}"
    )
    history = own_history(tmp_path)
    assert column(history.path, "SELECT name FROM flow_run") == ["fleet"]
    assert column(history.path, "SELECT active FROM deployment_schedule") == [0]
    assert column(history.path, "SELECT name FROM automation WHERE enabled") == ["mail"]
    assert not history.is_up_to_date()
    history.drop_new_copy()
    assert column(history.path, "SELECT name FROM flow_run") == []
    assert (tmp_path / "prefect.db").read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["prefect.db", "railsweep"]


@pytest.mark.parametrize("is_damaged", [False, True])
def test_a_database_without_sweeps_is_not_copied(tmp_path, is_damaged):
    write_database(tmp_path / "prefect.db", TABLES + THEIR_OWN_WORK)
    if is_damaged:
        (tmp_path / "prefect.db").write_text("not a database, though long enough to be read as one")
    assert column(own_history(tmp_path).path, "SELECT count(*) FROM flow") == [0]


@pytest.mark.slow
def test_the_ready_made_tables_are_those_of_prefects_own_migrations(start, tmp_path):
    write_database(tmp_path / "ours.db", TABLES)
    upgrade = "import asyncio, prefect.server.database as d; asyncio.run(d.provide_database_interface().create_db())"
    paths = [tmp_path / "ours.db", tmp_path / "theirs.db"]
    urls = [{"PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{path}"} for path in paths]
    for process in [start(sys.executable, "-c", upgrade, **url) for url in urls]:
        process.ends()

    def shape(path):
        # Migrations write a table's constraints in no fixed order.
        statements = column(path, "SELECT sql FROM sqlite_master WHERE sql NOT NULL ORDER BY name")
        return [sorted(statement.replace(",", " ").split()) for statement in statements]

    assert shape(paths[0]) == shape(paths[1])


@pytest.mark.slow
def test_a_notebook_sweeps_beside_the_users_prefect_and_dask_and_changes_neither(start, tmp_path):
    home = tmp_path / "home"
    home.mkdir()
    theirs = tmp_path / "theirs.db"
    before = write_database(theirs, TABLES + THEIR_OWN_WORK)
    (home / "profiles.toml").write_text(
        'active = "work"\n[profiles.work]\nPREFECT_SERVER_API_BASE_PATH = "/prefect/v1"\n'
        f'PREFECT_API_DATABASE_CONNECTION_URL = "sqlite+aiosqlite:///{theirs}"\n'
    )
    write_study(tmp_path)
    (tmp_path / "notebook.py").write_text(NOTEBOOK)
    output = start(sys.executable, "notebook.py", PREFECT_API_URL=None, PREFECT_HOME=home).ends()
    assert "Found 1 True\n" in output
    assert "Connections left: 0\n" in output
    assert theirs.read_bytes() == before
    assert sorted(path.name for path in home.iterdir()) == ["profiles.toml", "railsweep"]
    ours = home / "railsweep/prefect.db"
    assert column(ours, "SELECT id FROM flow_run WHERE state_type = 'COMPLETED'") == [last_run_id(tmp_path)]
    assert column(ours, "SELECT name FROM task_run WHERE state_type = 'COMPLETED'") == ["1 scenario: trial"]
    assert any(message.startswith("Sweep ") for message in column(ours, "SELECT message FROM log"))


@pytest.mark.slow
@pytest.mark.usefixtures("on_server")
def test_overrides_that_are_too_large_for_prefect_are_swept_and_stored_whole(tmp_path, scheduler):
    overrides = {"demand_seed": list(range(10**8, 10**8 + 60_000))}
    study = write_study(tmp_path, sample={"count": 2, "seed": 1})
    assert sweep(study, tmp_path / "results.duckdb", overrides=overrides, scheduler=scheduler).optimal == 2
    assert rows(tmp_path, "SELECT json_array_length(overrides, 'demand_seed') FROM sweeps") == [(60_000,)]


@pytest.mark.slow
@pytest.mark.usefixtures("on_server")
def test_a_refusal_is_reported_in_the_servers_words():
    with get_client(sync_client=True) as client, pytest.raises(httpx.HTTPStatusError, match="422") as refusal:
        client.create_flow_run(sweep, parameters={"study": "x" * 600_000})
    message = what_went_wrong(refusal.value)
    assert "has refused a request (HTTP 422: " in message
    assert "parameters must be less than" in message
    assert len(message) < 400


@pytest.mark.parametrize(
    ("api_url", "page"),
    [
        ("https://api.prefect.cloud/api/accounts/a/workspaces/w", "https://app.prefect.cloud/account/a/workspace/w"),
        ("http://ops:secret@prefect.test:4200/api", "http://prefect.test:4200"),
    ],
)
def test_the_link_leads_to_the_ui(api_url, page):
    with temporary_settings({PREFECT_API_URL: api_url}):
        assert ui_address() == page


@pytest.mark.slow
def test_a_sweeps_own_server_runs_the_automations_that_it_has_stored(tmp_path):
    @contextmanager
    def server():
        with temporary_settings({PREFECT_HOME: tmp_path}):
            started = LocalServer()
        try:
            started.wait()
            with Api(started.url) as api:
                yield api
        finally:
            started.stop()

    trigger = {"type": "event", "posture": "Reactive", "expect": ["railsweep.figures.changed"], "threshold": 1}
    with server() as api:
        automation = {"name": "mail", "trigger": trigger, "actions": [{"type": "do-nothing"}]}
        api.post("/automations/", json=automation).raise_for_status()

    def has_acted():
        event = {"id": str(uuid4()), "occurred": datetime.now(UTC).isoformat(), "event": "railsweep.figures.changed"}
        api.post("/events", json=[event | {"resource": {"prefect.resource.id": "railsweep.study.a"}}])
        wanted = {"event": {"name": ["prefect.automation.action.executed"]}}
        return api.post("/events/filter", json={"filter": wanted}).json()["events"]

    with server() as api:
        assert eventually(has_acted)[0]["resource"]["prefect.resource.name"] == "mail"
