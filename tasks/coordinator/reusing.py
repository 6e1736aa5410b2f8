"""Match a study's scenarios with the proved answers of earlier runs."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from ...results.store.answers import Answers
from ...results.store.recording import proved_answers
from ...scenarios.study import Study

_ROWS_AT_ONCE = 500_000


def stored_answers(study: Study, database: Path) -> Iterator[Answers]:
    """They come without plans, which are stored already."""
    for start in range(0, len(study), _ROWS_AT_ONCE):
        ids = study.scenario_ids.slice(start, _ROWS_AT_ONCE)
        wanted = pl.DataFrame(
            {
                "position": study.grid.positions[start : start + _ROWS_AT_ONCE],
                "scenario_id": ids,
            }
        )
        rows = wanted.join(
            proved_answers(database, ids), on="scenario_id", maintain_order="left"
        )
        if len(rows):
            yield Answers(rows.drop("scenario_id"), {})


def count_stored(study: Study, database: Path) -> int:
    return sum(len(answers.rows) for answers in stored_answers(study, database))
