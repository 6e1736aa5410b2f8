"""`railsweep query`: the named comparisons."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from ...results.database import Rows, opened
from ...results.queries.asking import StoredArchive, ask
from ...results.queries.named import named_queries, prepare_query
from ...results.store.views import study_view
from ...tasks.coordinator.posing import pose_again
from ..output.export import export
from ..output.terminal import complain, say


def list_queries(database: Path, format: str | None, output: Path | None) -> None:
    """List each query's name, and what it shows."""
    rows = [(name, query.about) for name, query in named_queries().items()]
    frame = pl.DataFrame(rows, ["query", "shows"], orient="row")
    export(Rows(frame), format, output, database)


def print_sql(
    name: str, arguments: Sequence[str], database: Path, study: str | None
) -> None:
    """Print a named query as plain SQL, for --show-sql."""
    with opened(database) as connection:
        query = prepare_query(connection, name, study, arguments)
    say(query.sql)


def run_query(
    name: str,
    arguments: Sequence[str],
    database: Path,
    study: str | None,
    format: str | None,
    output: Path | None,
) -> None:
    """Run a named query, and print its rows or write them to a file."""
    archive = StoredArchive(database, pose_again)
    query, rows, notes = ask(archive, name, study, arguments)
    # A comparison of two ids is about no one study.
    is_about_study = not arguments or study_view(query.study) in query.sql
    if study is None and is_about_study:
        complain(f"Study {query.study}; choose another with --study.")
    export(rows, format, output, database)
    for note in notes:
        complain(note)
    if rows.frame.is_empty():
        complain(f"There is nothing to compare: {name} needs {query.needs}")
