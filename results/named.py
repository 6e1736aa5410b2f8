"""Named comparisons: the SQL files in queries/, filled in for one study.

A file opens with three comment lines: what it shows, what it needs (in words), and the columns of the
study's view that it uses, with a|b for either.
It is a Jinja template with `study`, the view; `swept(*keys)`, the columns of
those of these keys that are swept; and `others(*keys)`, the columns that tell the rest of a scenario's setting.
"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from ..solvers.errors import InputError, suggest
from .layout import Layout
from .views import column_names, readable, study_view

_FOLDER = Path(__file__).with_name("queries")


class NamedQuery(NamedTuple):
    about: str
    needs: str
    columns: Sequence[str]
    template: str

    def suits(self, layout: Layout) -> bool:
        present = set(column_names(layout))
        return all(present.intersection(column.split("|")) for column in self.columns)


class PreparedQuery(NamedTuple):
    study: str
    sql: str
    needs: str


def named_queries() -> dict[str, NamedQuery]:
    queries = {}
    for path in sorted(_FOLDER.glob("*.sql")):
        about, needs, columns, body = path.read_text(encoding="utf-8").split("\n", 3)
        queries[path.stem] = NamedQuery(
            about.removeprefix("-- "),
            needs.removeprefix("-- Needs "),
            columns.removeprefix("-- Uses ").split(", "),
            f"{about}\n{body}",
        )
    return queries


def prepare_query(connection: DuckDBPyConnection, name: str, study: str | None) -> PreparedQuery:
    """With no study named, take the one that ran last among those that the query suits."""
    from jinja2 import Template  # Not needed for plain SQL, which should start fast.

    if name not in (queries := named_queries()):
        raise InputError(f'There is no query "{name}". {suggest(name, queries)}')
    query = queries[name]
    runs = connection.execute(
        "SELECT study, arg_max(layout, started_at) FROM railsweep_store.sweeps WHERE state = 'completed' "
        "GROUP BY study ORDER BY max(started_at) DESC"
    ).fetchall()
    layouts: dict[str, Layout] = {found: Layout.from_json(layout) for found, layout in runs}
    if study is not None:
        study = next((found for found in layouts if study_view(found) == study_view(study)), study)
        if study not in layouts:
            raise InputError(f'No study "{study}" has a completed run in this database. {suggest(study, layouts)}')
        layouts = {study: layouts[study]}
    for found, layout in layouts.items():
        if query.suits(layout):
            template = Template(query.template, trim_blocks=True, lstrip_blocks=True)
            helpers = {"swept": partial(_swept, layout), "others": partial(_others, layout)}
            return PreparedQuery(found, template.render(study=study_view(found), **helpers), query.needs)
    raise InputError(f"{name} needs {query.needs} {'No study here has' if study is None else f'{study} lacks'} that.")


def _columns(layout: Layout) -> dict[str, str]:
    return {key.name: readable(name) for key, name in zip(layout.keys, column_names(layout), strict=False)}


def _swept(layout: Layout, *keys: str) -> list[str]:
    return [column for key, column in _columns(layout).items() if key in keys]


def _others(layout: Layout, *keys: str) -> list[str]:
    columns = _columns(layout)
    # Where the cases set one of the keys, their names would keep apart what should be compared.
    by_case = any(key in columns and key not in layout.axes for key in keys)
    wanted = [key for key in columns if key != "case"] if by_case else layout.axes
    return [columns[key] for key in wanted if key not in keys]
