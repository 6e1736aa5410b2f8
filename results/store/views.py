"""The views that depend on what has been run: one for each study, and one for each table of a plan."""

import re
from collections.abc import Iterator
from functools import cache

import duckdb
from duckdb import DuckDBPyConnection

from .layout import SQL_TYPES, Layout, PlanTable
from .schema import ABOUT, comment_on, literal, quoted

_FIRST = ("scenario_id", "status")
_LAST = ("objective_value", "bound", "message")


def sql_name(name: str) -> str:
    return re.sub(r"[.\s-]", "_", name)


def study_view(study: str) -> str:
    return "study." + readable(sql_name(study))


def readable(name: str) -> str:
    """A name for SQL that people read and type: quoted only where it must be."""
    return (
        name
        if re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII)
        and name.lower() not in _keywords()
        else quoted(name)
    )


@cache
def _keywords() -> frozenset[str]:
    with duckdb.connect() as connection:
        query = "SELECT keyword_name FROM duckdb_keywords() WHERE keyword_category <> 'unreserved'"
        return frozenset(name for (name,) in connection.execute(query).fetchall())


def _extract(column: str, steps: list[str], type_: str) -> str:
    pointer = literal(
        "".join("/" + step.replace("~", "~0").replace("/", "~1") for step in steps)
    )
    if type_ in ("JSON", "VARCHAR[]"):
        return f"CAST(nullif(json_extract({column}, {pointer}), 'null') AS {type_})"
    return f"CAST(json_extract_string({column}, {pointer}) AS {type_})"


def _study_columns(layout: Layout) -> Iterator[tuple[str, str, str]]:
    """Each column's name, expression and comment."""
    for key in layout.keys:
        yield (
            key.name,
            _extract("parameters", [key.name], SQL_TYPES[key.type]),
            key.about,
        )
    for metric in layout.metrics:
        type_ = SQL_TYPES[metric.type]
        yield (
            metric.name,
            _extract(
                "metrics", [metric.name], type_ if metric.parts is None else "JSON"
            ),
            metric.about,
        )
        for part in metric.parts or ():
            yield (
                f"{metric.name}.{part}",
                _extract("metrics", [metric.name, part], type_),
                f"{metric.about} ({part})",
            )


def column_names(layout: Layout) -> list[str]:
    """The names of the swept keys and metrics in a study's view. SQL ignores case, so a clash gets a number."""
    taken, names = {*_FIRST, *_LAST}, []
    for wanted, _, _ in _study_columns(layout):
        name, number = sql_name(wanted), 1
        while name.lower() in taken:
            number += 1
            name = f"{sql_name(wanted)}_{number}"
        taken.add(name.lower())
        names.append(name)
    return names


def publish_study(connection: DuckDBPyConnection, study: str) -> None:
    """Point the study's view at its latest completed run."""
    [(sweep_id, text)] = connection.execute(
        "SELECT sweep_id, layout FROM railsweep_store.sweeps WHERE study = ? AND state = 'completed' "
        "ORDER BY started_at DESC LIMIT 1",
        [study],
    ).fetchall()
    layout = Layout.from_json(text)
    columns = dict(zip(column_names(layout), _study_columns(layout), strict=True))
    selected = [
        *_FIRST,
        *(f"{sql} AS {quoted(name)}" for name, (_, sql, _) in columns.items()),
        *_LAST,
    ]
    comments = {name: ABOUT[name] for name in _FIRST + _LAST} | {
        name: c[2] for name, c in columns.items()
    }
    for name in {study, sql_name(study)}:
        view = f"study.{quoted(name)}"
        connection.execute(
            f"CREATE OR REPLACE VIEW {view} AS SELECT {', '.join(selected)} "
            f"FROM railsweep_store.results WHERE sweep_id = {literal(sweep_id)}"
        )
        comment_on(
            connection, view, f"A row for each scenario of run {sweep_id}.", comments
        )


def plan_store(model: str, table: str) -> str:
    return f"railsweep_store.{quoted(f'{model}_{table}')}"


def publish_plan_table(
    connection: DuckDBPyConnection, model: str, table: PlanTable
) -> None:
    """Make room for a plan table. A column that a later version adds is NULL in the plans before it."""
    store, view = plan_store(model, table.name), quoted(f"{model}_{table.name}")
    connection.execute(
        f"CREATE TABLE IF NOT EXISTS {store} (plan_id VARCHAR NOT NULL, plan_row INTEGER NOT NULL)"
    )
    present = connection.sql(f"FROM {store}").columns
    if not (new := [column for column in table.columns if column.name not in present]):
        return
    for column in new:
        connection.execute(
            f"ALTER TABLE {store} ADD COLUMN {quoted(column.name)} {SQL_TYPES[column.type]}"
        )
    connection.execute(
        f"CREATE OR REPLACE VIEW {view} AS SELECT scenario_id, plans.* EXCLUDE (plan_id, plan_row) "
        f"FROM railsweep_store.scenario_plans JOIN {store} AS plans USING (plan_id)"
    )
    comments = {"scenario_id": ABOUT["scenario_id"]} | {
        column.name: column.about for column in table.columns
    }
    comment_on(connection, view, table.about, comments)
