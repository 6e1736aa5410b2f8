"""Named comparisons: SQL files, filled in for one study.

Those that suit any model lie in this folder. A model's own lie in
solvers/<model>/queries/, and those of several models in solvers/shared/queries/.

A file is a Jinja template with the helpers of templating.py. Three comments open it:

    -- What it shows.
    -- Needs what the study must have, in words.
    -- Uses the columns of the study's view, with a|b for either and * for some axis

The columns alone decide which studies a query suits, whatever their model.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from ...solvers.contract.errors import InputError, suggest
from ..store.layout import Layout
from ..store.views import column_names
from .studies import StoredStudy, completed_studies
from .templating import Helpers


class NamedQuery(NamedTuple):
    """A query's file: the three lines that open it, and its template."""

    about: str
    needs: str
    columns: Sequence[str]
    template: str

    def suits(self, layout: Layout) -> bool:
        """Whether a study with this layout has the columns that the query uses."""
        present = {"status", *column_names(layout)}
        if layout.axes:
            present.add("*")
        return all(present.intersection(column.split("|")) for column in self.columns)


class PreparedQuery(NamedTuple):
    """A named query as plain SQL about one study."""

    study: str
    sql: str
    needs: str


def query_files() -> list[Path]:
    """Every named query's file, in the order of their names. No model is imported."""
    general = Path(__file__).parent.glob("*.sql")
    of_models = Path(__file__).parents[2].glob("solvers/*/queries/*.sql")
    return sorted([*general, *of_models], key=lambda path: path.name)


def named_queries() -> dict[str, NamedQuery]:
    """Every named query, by its name."""
    return {path.stem: _read_query(path) for path in query_files()}


def _read_query(path: Path) -> NamedQuery:
    about, needs, columns, body = path.read_text(encoding="utf-8").split("\n", 3)
    return NamedQuery(
        about=about.removeprefix("-- "),
        needs=needs.removeprefix("-- Needs "),
        columns=columns.removeprefix("-- Uses ").split(", "),
        template=f"{about}\n{body}",
    )


def prepare_query(
    connection: DuckDBPyConnection,
    name: str,
    study: str | None,
    arguments: Sequence[str] = (),
) -> PreparedQuery:
    """Fill in a named query for a study.

    With no study named, take the one that ran last among those that the query suits.
    """
    queries = named_queries()
    if name not in queries:
        raise InputError(f'There is no query "{name}". {suggest(name, queries)}')
    query = queries[name]
    chosen = _first_suited(query, completed_studies(connection, study))
    if chosen is None:
        lack = "No study here has" if study is None else f"{study} lacks"
        raise InputError(f"{name} needs {query.needs} {lack} that.")

    helpers = Helpers(connection, chosen, arguments)
    sql = _render(query, helpers)
    if arguments and not helpers.has_used_arguments:
        raise InputError(
            f"{name} takes nothing after its name. "
            f'Remove "{arguments[0]}", or use --study.'
        )
    return PreparedQuery(chosen.name, sql, query.needs)


def _first_suited(query: NamedQuery, studies: list[StoredStudy]) -> StoredStudy | None:
    return next((study for study in studies if query.suits(study.layout)), None)


def _render(query: NamedQuery, helpers: Helpers) -> str:
    from jinja2 import Template  # Not needed for plain SQL, which should start fast.

    template = Template(query.template, trim_blocks=True, lstrip_blocks=True)
    return template.render(helpers.as_variables())
