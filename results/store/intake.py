"""Move waiting results into the database, each entry in a transaction of its own."""

from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from .connection import DatabaseBusyError, expose, writing
from .layout import Layout
from .schema import SCRIPTS
from .spool import END, START, Spool, spools_of
from .views import plan_store, publish_plan_table, publish_study

_ADD_SWEEP = """
    INSERT INTO railsweep_store.sweeps VALUES (
        $sweep_id, $study, $model, 'running', $started_at, NULL, $scenarios,
        $flow_run_id, $study_text, $overrides, $versions, $layout
    )
"""
_ADD_FILES = """
    INSERT OR IGNORE INTO railsweep_store.files
    SELECT DISTINCT digest, content FROM incoming
"""
_ADD_INPUTS = """
    INSERT INTO railsweep_store.inputs SELECT ?, input, path, digest FROM incoming
"""
_ADD_BATCH = "INSERT INTO railsweep_store.batches VALUES (?, ?, ?)"
_ADD_RESULTS = """
    INSERT INTO railsweep_store.results BY NAME SELECT ? AS sweep_id, * FROM incoming
"""
_END_SWEEP = """
    UPDATE railsweep_store.sweeps SET state = ?, finished_at = ? WHERE sweep_id = ?
"""


def take_in(database: Path, wait: float) -> bool:
    """Bring in everything that waits. False if the database is in use: it waits on."""
    try:
        with writing(database, wait) as connection:
            for spool in spools_of(database):
                _take_in_sweep(connection, spool)
    except DatabaseBusyError:
        return False
    return True


def has_news(database: Path) -> bool:
    """Whether a sweep has left something that the database does not hold yet."""
    started = [spool for spool in spools_of(database) if spool.has(START)]
    return any(
        spool.batches() or spool.has(END) or not spool.is_alive() for spool in started
    )


def _take_in_sweep(connection: DuckDBPyConnection, spool: Spool) -> None:
    # A sweep takes its lock before it writes its start, and one that is over writes no
    # more batches.
    has_started = spool.has(START)
    if not has_started and not spool.is_stale():
        return
    is_over = spool.has(END) or not spool.is_alive()
    if has_started:
        facts = spool.facts(START)
        if facts["format"] > len(SCRIPTS):
            return  # It is a later release's, and waits for that.
        sweep = facts["sweep"]
        _start(connection, spool, sweep)
        for batch in spool.batches():
            _add_batch(connection, spool, batch, sweep["model"])
            spool.discard(batch)
        if is_over:
            _finish(connection, spool, sweep["study"], sweep["scenarios"])
    if is_over:
        spool.remove()


def _start(connection: DuckDBPyConnection, spool: Spool, sweep: dict[str, Any]) -> None:
    """Enter a sweep and its inputs, unless that has been done."""
    layout = Layout.from_json(sweep["layout"])
    entered = "FROM railsweep_store.sweeps WHERE sweep_id = ?"
    if connection.execute(entered, [spool.sweep_id]).fetchall():
        return
    connection.begin()
    connection.execute(_ADD_SWEEP, sweep | {"sweep_id": spool.sweep_id})
    expose(connection, "incoming", spool.table(START, "inputs"))
    connection.execute(_ADD_FILES)
    connection.execute(_ADD_INPUTS, [spool.sweep_id])
    for table in layout.plan:
        publish_plan_table(connection, sweep["model"], table)
    connection.commit()


def _add_batch(
    connection: DuckDBPyConnection, spool: Spool, batch: str, model: str
) -> None:
    """Enter a batch's answers and its new plans, unless that has been done."""
    entered = "FROM railsweep_store.batches WHERE sweep_id = ? AND batch = ?"
    if connection.execute(entered, [spool.sweep_id, batch]).fetchall():
        return
    facts = spool.facts(batch)
    connection.begin()
    connection.execute(_ADD_BATCH, [spool.sweep_id, batch, facts["solver_calls"]])
    expose(connection, "incoming", spool.table(batch, "results"))
    connection.execute(_ADD_RESULTS, [spool.sweep_id])
    for table in facts["plan_tables"]:
        store = plan_store(model, table)
        expose(connection, "incoming", spool.table(batch, f"plan_{table}"))
        new_plans = f"SELECT * FROM incoming ANTI JOIN {store} USING (plan_id)"
        connection.execute(f"INSERT INTO {store} BY NAME {new_plans}")
    connection.commit()


def _finish(
    connection: DuckDBPyConnection, spool: Spool, study: str, scenarios: int
) -> None:
    """Record how a sweep ended. A completed one becomes its study's view."""
    state, finished_at = "interrupted", None
    if spool.has(END):
        end = spool.facts(END)
        state, finished_at = end["state"], end["finished_at"]
    count = "SELECT count(*) FROM railsweep_store.results WHERE sweep_id = ?"
    [(stored,)] = connection.execute(count, [spool.sweep_id]).fetchall()
    # Rows are missing if the database was replaced while the sweep ran.
    if state == "completed" and stored != scenarios:
        state = "interrupted"
    connection.begin()
    connection.execute(_END_SWEEP, [state, finished_at, spool.sweep_id])
    if state == "completed":
        publish_study(connection, study)
    connection.commit()
