"""One table of a plan, for `--table`."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import polars as pl

from ...solvers.contract.errors import InputError, suggest
from ...solvers.contract.model import AnyModel
from .answer import AnswerView
from .terminal import complain


class WantedTable(NamedTuple):
    """What --table, --format and -o ask for. Each is None if it was not given."""

    name: str | None
    format: str | None
    output: Path | None

    def check(self, tables: Collection[str]) -> None:
        """Refuse options that do not choose one of these tables."""
        if self.name is None and (self.format or self.output):
            raise InputError(
                f"--format and -o write one table of the plan. "
                f"Add --table with one of: {', '.join(tables)}."
            )
        if self.name is not None and self.name not in tables:
            advice = suggest(self.name, tables)
            raise InputError(f'--table: the plan has no table "{self.name}". {advice}')

    def write(self, answer: AnswerView, model: AnyModel, database: Path) -> int:
        """Export the table from an answer's plan. Returns the exit status."""
        # Imported here: `solve` needs DuckDB for nothing else.
        from ...results.database import Rows
        from .export import export

        if self.name is None or self.name not in answer.plan:
            complain(
                f"There is no such table, "
                f"because the scenario is {answer.status}: {answer.message}"
            )
            return 1
        [table] = [table for table in model.plan if table.name == self.name]
        columns = [column.name for column in table.columns]
        rows = [dict(row) for row in answer.plan[self.name]]
        frame = pl.DataFrame(rows, columns, infer_schema_length=None)
        export(Rows(frame), self.format, self.output, database)
        return 0
