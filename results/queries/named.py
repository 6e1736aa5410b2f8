"""Named comparisons: the SQL files in queries/, filled in for one study.

A file opens with three comment lines: what it shows, what it needs (in words), and the columns of the study's
view that it uses, with a|b for either and * for some axis. It is a Jinja template with the helpers of templating.py.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from ...solvers.contract.errors import InputError, suggest
from ..store.layout import Layout
from ..store.views import column_names, study_view
from .templating import Helpers

_FOLDER = Path(__file__).parent


class NamedQuery(NamedTuple):
    about: str
    needs: str
    columns: Sequence[str]
    template: str

    def suits(self, layout: Layout) -> bool:
        present = {"status", *column_names(layout), *(["*"] if layout.axes else [])}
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


def completed_studies(
    connection: DuckDBPyConnection, study: str | None
) -> dict[str, Layout]:
    """The one that is named, or else all, with the latest to run first."""
    runs = connection.execute(
        "SELECT study, arg_max(layout, started_at) FROM railsweep_store.sweeps WHERE state = 'completed' "
        "GROUP BY study ORDER BY max(started_at) DESC"
    ).fetchall()
    layouts: dict[str, Layout] = {
        found: Layout.from_json(layout) for found, layout in runs
    }
    if study is not None:
        study = next(
            (found for found in layouts if study_view(found) == study_view(study)),
            study,
        )
        if study not in layouts:
            raise InputError(
                f'No study "{study}" has a completed run in this database. {suggest(study, layouts)}'
            )
        layouts = {study: layouts[study]}
    return layouts


def prepare_query(
    connection: DuckDBPyConnection,
    name: str,
    study: str | None,
    arguments: Sequence[str] = (),
) -> PreparedQuery:
    """With no study named, take the one that ran last among those that the query suits."""
    from jinja2 import Template  # Not needed for plain SQL, which should start fast.

    if name not in (queries := named_queries()):
        raise InputError(f'There is no query "{name}". {suggest(name, queries)}')
    query = queries[name]
    for found, layout in completed_studies(connection, study).items():
        if query.suits(layout):
            template = Template(query.template, trim_blocks=True, lstrip_blocks=True)
            helpers = Helpers(connection, found, layout, arguments)
            sql = template.render(helpers.as_variables())
            if arguments and not helpers.has_used_arguments:
                raise InputError(
                    f'{name} takes nothing after its name. Remove "{arguments[0]}", or use --study.'
                )
            return PreparedQuery(found, sql, query.needs)
    raise InputError(
        f"{name} needs {query.needs} {'No study here has' if study is None else f'{study} lacks'} that."
    )
