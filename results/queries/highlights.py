"""What people want to know of a finished sweep. Each function reads a snapshot's views."""

import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import polars as pl
from duckdb import DuckDBPyConnection

from ..store.connection import expose

# Scenarios are matched by their swept values, in whatever order the grid lists its keys.
_SETTING = "list_sort(map_entries(parameters::JSON::MAP(VARCHAR, VARCHAR)))"


class Change(NamedTuple):
    scenario_id: str
    parameters: dict[str, Any]
    figure: str
    before: Any
    now: Any


class Changes(NamedTuple):
    """Counts of scenarios, and the first changes."""

    changed: int
    added: int
    removed: int
    first: list[Change]


def rows_in(connection: DuckDBPyConnection) -> int:
    return connection.execute("SELECT count(*) FROM this_run").fetchall()[0][0]


def positions_with_plans(connection: DuckDBPyConnection) -> pl.Series:
    return pl.DataFrame(
        connection.sql(
            "SELECT position FROM this_run WHERE plan_id IS NOT NULL ORDER BY 1"
        )
    ).to_series()


def results_at(
    connection: DuckDBPyConnection, positions: Sequence[int]
) -> pl.DataFrame:
    expose(
        connection,
        "wanted",
        pl.DataFrame({"position": positions}, {"position": pl.Int64}),
    )
    query = "SELECT position, scenario_id, status, metrics FROM this_run SEMI JOIN wanted USING (position)"
    return pl.DataFrame(connection.sql(query))


def commonest_messages(connection: DuckDBPyConnection) -> list[tuple[str, str, int]]:
    """For each status that has messages: the commonest, and how many scenarios have it."""
    return connection.execute(
        "SELECT status, message, count(*) AS n FROM this_run WHERE message IS NOT NULL GROUP BY status, message "
        "QUALIFY row_number() OVER (PARTITION BY status ORDER BY n DESC, message) = 1 ORDER BY status"
    ).fetchall()


def first_with_status(
    connection: DuckDBPyConnection, status: str, most: int
) -> list[tuple[str, str, str]]:
    query = "SELECT scenario_id, parameters, message FROM this_run WHERE status = ? ORDER BY position LIMIT ?"
    return connection.execute(query, [status, most]).fetchall()


def changes_since_last_run(connection: DuckDBPyConnection, most: int) -> Changes:
    for side, run in (("newer", "this_run"), ("older", "last_run")):
        connection.execute(
            f"CREATE TEMPORARY VIEW {side} AS SELECT *, {_SETTING} AS setting FROM {run}"
        )
    [(added, removed)] = connection.execute(
        "SELECT count(*) - count(older.status), count(*) - count(newer.status) "
        "FROM newer FULL JOIN older USING (setting)"
    ).fetchall()
    connection.execute(
        "SELECT newer.scenario_id, newer.parameters, older.status, older.metrics, newer.status, newer.metrics "
        "FROM newer JOIN older USING (setting) WHERE newer.status <> older.status "
        "OR newer.metrics::VARCHAR IS DISTINCT FROM older.metrics::VARCHAR ORDER BY newer.position"
    )
    changed, first = 0, []
    while rows := connection.fetchmany(10_000):
        for row in rows:
            found = list(_differences(*row))
            changed += bool(found)
            first += found[: most - len(first)]
    return Changes(changed, added, removed, first)


def _differences(
    scenario_id: str,
    parameters: str,
    old_status: str,
    old_metrics: str | None,
    status: str,
    metrics: str | None,
) -> Iterator[Change]:
    before, now = json.loads(old_metrics or "{}"), json.loads(metrics or "{}")
    # Where a plan has come or gone, the status says it all.
    pairs = {"status": (old_status, status)} | {
        name: (before[name], now[name]) for name in now if name in before
    }
    for figure, (old, new) in pairs.items():
        if old != new:
            yield Change(scenario_id, json.loads(parameters), figure, old, new)
