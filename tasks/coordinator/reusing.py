"""Match a study's scenarios with the proved answers of earlier runs."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from ...results.store.answers import Answers
from ...results.store.recording import proved_answers
from ...scenarios.study import Study

_ROWS_AT_ONCE = 500_000


def stored_answers(study: Study, database: Path) -> Iterator[Answers]:
    """The proved answers that the database has for a study, some at a time.

    They come without plans, which are stored already.
    """
    for start in range(0, len(study), _ROWS_AT_ONCE):
        ids = study.scenario_ids.slice(start, _ROWS_AT_ONCE)
        positions = study.grid.positions[start : start + _ROWS_AT_ONCE]
        wanted = pl.DataFrame({"position": positions, "scenario_id": ids})
        proved = proved_answers(database, ids)
        rows = wanted.join(proved, on="scenario_id", maintain_order="left")
        if len(rows):
            yield Answers(rows.drop("scenario_id"), {})


def count_stored(study: Study, database: Path) -> int:
    """How many of a study's scenarios need not be solved again."""
    return sum(len(answers.rows) for answers in stored_answers(study, database))
