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
    name: str | None
    format: str | None
    output: Path | None

    def check(self, tables: Collection[str]) -> None:
        if self.name is None and (self.format or self.output):
            raise InputError(
                f"--format and -o write one table of the plan. Add --table with one of: {', '.join(tables)}."
            )
        if self.name is not None and self.name not in tables:
            raise InputError(
                f'--table: the plan has no table "{self.name}". {suggest(self.name, tables)}'
            )

    def write(self, answer: AnswerView, model: AnyModel, database: Path) -> int:
        from ...results.database import Rows
        from .export import export

        if self.name is None or self.name not in answer.plan:
            complain(
                f"There is no such table, because the scenario is {answer.status}: {answer.message}"
            )
            return 1
        columns = [
            column.name
            for table in model.plan
            if table.name == self.name
            for column in table.columns
        ]
        frame = pl.DataFrame(
            [dict(row) for row in answer.plan[self.name]],
            columns,
            infer_schema_length=None,
        )
        export(Rows(frame), self.format, self.output, database)
        return 0
