"""`railsweep sql`: read-only SQL on the results. It imports no model, to start fast."""

from pathlib import Path

from ...results.database import fetch, opened
from ..output.export import export


def run_sql(
    query: str, database: Path, format: str | None, output: Path | None
) -> None:
    """Run a query, and print its rows or write them to a file."""
    with opened(database) as connection:
        rows = fetch(connection, query)
    export(rows, format, output, database)
