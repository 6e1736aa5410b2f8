"""A result database, with the report's charts."""

from typing import TYPE_CHECKING

import polars as pl

from railsweep.results import database
from railsweep.results.queries.named import named_queries

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class ResultDatabase(database.ResultDatabase):
    """Stored answers: SQL and named queries as Polars frames, and charts.

    The file is open only during a call, so this never blocks a sweep for long.
    """

    def __repr__(self) -> str:
        return f"ResultDatabase({str(self.path)!r})"

    def queries(self) -> pl.DataFrame:
        """The names that `query` takes, with what each shows and what it needs."""
        rows = [
            (name, query.about, query.needs) for name, query in named_queries().items()
        ]
        return pl.DataFrame(rows, ["name", "about", "needs"], orient="row")

    def charts(
        self, study: str | None = None, *, scenario: str | None = None
    ) -> "dict[str, Figure]":
        """The report's charts of a study's latest completed run, by their titles.

        `scenario` is the id, or its start, of the scenario whose plan is drawn.
        """
        # Plotly is slow to import.
        from railsweep.results.report.figures import report_figures

        return report_figures(self.path, study, scenario)
