"""Move waiting results into the database, each entry in a transaction of its own."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from .connection import DatabaseBusyError, expose, writing
from .layout import Layout
from .schema import SCRIPTS
from .spool import END, START, Spool, spools_of
from .views import plan_store, publish_plan_table, publish_study


def take_in(database: Path, wait: float) -> bool:
    """Bring in everything that waits. False if the database is in use, and so it waits on."""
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
    # A sweep takes its lock before it writes its start, and one that is over writes no more batches.
    has_started = spool.has(START)
    if not has_started and not spool.is_stale():
        return
    is_over = spool.has(END) or not spool.is_alive()
    if has_started:
        facts = spool.facts(START)
        if facts["format"] > len(SCRIPTS):
            return
        layout = Layout.from_json(facts["sweep"]["layout"])
        _start(connection, spool, facts["sweep"], layout)
        for batch in spool.batches():
            _add_batch(connection, spool, batch, facts["sweep"]["model"])
            spool.discard(batch)
        if is_over:
            _finish(
                connection, spool, facts["sweep"]["study"], facts["sweep"]["scenarios"]
            )
    if is_over:
        spool.remove()


def _start(
    connection: DuckDBPyConnection, spool: Spool, sweep: dict[str, str], layout: Layout
) -> None:
    if connection.execute(
        "FROM railsweep_store.sweeps WHERE sweep_id = ?", [spool.sweep_id]
    ).fetchall():
        return
    connection.begin()
    connection.execute(
        "INSERT INTO railsweep_store.sweeps VALUES ($sweep_id, $study, $model, 'running', $started_at, NULL, "
        "$scenarios, $flow_run_id, $study_text, $overrides, $versions, $layout)",
        sweep | {"sweep_id": spool.sweep_id},
    )
    expose(connection, "incoming", spool.table(START, "inputs"))
    connection.execute(
        "INSERT OR IGNORE INTO railsweep_store.files SELECT DISTINCT digest, content FROM incoming"
    )
    connection.execute(
        "INSERT INTO railsweep_store.inputs SELECT ?, input, path, digest FROM incoming",
        [spool.sweep_id],
    )
    for table in layout.plan:
        publish_plan_table(connection, sweep["model"], table)
    connection.commit()


def _add_batch(
    connection: DuckDBPyConnection, spool: Spool, batch: str, model: str
) -> None:
    key = [spool.sweep_id, batch]
    if connection.execute(
        "FROM railsweep_store.batches WHERE sweep_id = ? AND batch = ?", key
    ).fetchall():
        return
    facts = spool.facts(batch)
    connection.begin()
    connection.execute(
        "INSERT INTO railsweep_store.batches VALUES (?, ?, ?)",
        [*key, facts["solver_calls"]],
    )
    expose(connection, "incoming", spool.table(batch, "results"))
    connection.execute(
        "INSERT INTO railsweep_store.results BY NAME SELECT ? AS sweep_id, * FROM incoming",
        key[:1],
    )
    for table in facts["plan_tables"]:
        store = plan_store(model, table)
        expose(connection, "incoming", spool.table(batch, f"plan_{table}"))
        connection.execute(
            f"INSERT INTO {store} BY NAME SELECT * FROM incoming ANTI JOIN {store} USING (plan_id)"
        )
    connection.commit()


def _finish(
    connection: DuckDBPyConnection, spool: Spool, study: str, scenarios: int
) -> None:
    end = (
        spool.facts(END)
        if spool.has(END)
        else {"state": "interrupted", "finished_at": None}
    )
    [(stored,)] = connection.execute(
        "SELECT count(*) FROM railsweep_store.results WHERE sweep_id = ?",
        [spool.sweep_id],
    ).fetchall()
    # Rows are missing if the database was replaced while the sweep ran.
    state = (
        "interrupted"
        if end["state"] == "completed" and stored != scenarios
        else end["state"]
    )
    connection.begin()
    connection.execute(
        "UPDATE railsweep_store.sweeps SET state = ?, finished_at = ? WHERE sweep_id = ?",
        [state, end["finished_at"], spool.sweep_id],
    )
    if state == "completed":
        publish_study(connection, study)
    connection.commit()
