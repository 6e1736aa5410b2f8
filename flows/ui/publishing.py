"""Show a finished sweep in Prefect: its artifacts, and the events that people can be notified of.

Descriptions are Markdown, so what users wrote goes only into the cells of tables.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection
from prefect.artifacts import MarkdownArtifact, TableArtifact
from prefect.events import emit_event

from ...results.queries.highlights import (
    Changes,
    changes_since_last_run,
    first_with_status,
    rows_in,
)
from ...results.store.snapshot import Snapshot, snapshot
from ...scenarios.spec.document import describe, from_python
from ...scenarios.study import Study
from ...solvers.contract.errors import counted
from ...solvers.shared.phrases import cell
from ...tasks.coordinator.findings import findings_of
from ..summary import SweepSummary
from .naming import artifact_key

_MOST_ROWS = 200
_MOST_IN_EVENT = 20


class Sheet(NamedTuple):
    name: str
    about: str
    rows: Sequence[Mapping[str, str]] = ()


class Publication:
    """Reads the results at once, so that the database is free again before the server is called."""

    def __init__(self, study: Study, summary: SweepSummary, database: Path) -> None:
        self._study, self._summary = study, summary
        self._changes: Changes | None = None
        with snapshot(database, study.name, summary.sweep_id) as taken:
            self._last_run_id = taken.last_run_id
            is_whole = rows_in(taken.connection) == len(study)
            if is_whole and taken.last_run_id:
                self._changes = changes_since_last_run(taken.connection, _MOST_ROWS)
            self._sheets = [
                *self._findings(taken.connection),
                *self._unsolved(taken.connection),
            ]
            if is_whole or taken.is_locked_out:
                self._sheets.append(self._changes_sheet(taken))

    def send(self) -> None:
        self._emit_events()
        for name, about, rows in self._sheets:
            key = artifact_key(self._study.name, name)
            table = TableArtifact(
                key=key, description=about, table=[dict(row) for row in rows]
            )
            (table if rows else MarkdownArtifact(key=key, markdown=about)).create()

    def _findings(self, connection: DuckDBPyConnection) -> Iterator[Sheet]:
        if findings := findings_of(self._study, connection):
            rows = [
                dict(zip(findings.titles, map(cell, row), strict=True))
                for row in findings.rows
            ]
            about = f"Findings, from scenario {findings.scenario_id[:10]}"
            yield Sheet(
                "findings",
                f"{about}, changing one axis at a time."
                if findings.start
                else f"{about}.",
                rows,
            )

    def _unsolved(self, connection: DuckDBPyConnection) -> Iterator[Sheet]:
        for status in ("failed", "infeasible", "unknown", "feasible"):
            if rows := first_with_status(connection, status, _MOST_ROWS):
                count = getattr(self._summary, status)
                about = f"{counted(count, 'scenario')} {status}" + (
                    f"; the first {len(rows)}" * (count > len(rows))
                )
                table = [
                    _scenario(id_, json.loads(values)) | {"message": message}
                    for id_, values, message in rows
                ]
                yield Sheet(status, f"{about}.", table)

    def _changes_sheet(self, taken: Snapshot) -> Sheet:
        if taken.is_locked_out:
            return Sheet(
                "changes",
                "Not compared with the last run: another program is writing to the database.",
            )
        if (changes := self._changes) is None:
            return Sheet("changes", "This is the study's first completed run.")
        about = (
            f"Since sweep {taken.last_run_id}: {counted(changes.changed, 'scenario')} changed, "
            f"{changes.added:,} added, {changes.removed:,} removed."
        )
        rows = [
            _scenario(change.scenario_id, change.parameters)
            | {
                "figure": change.figure,
                "before": cell(change.before),
                "now": cell(change.now),
            }
            for change in changes.first
        ]
        return Sheet(
            "changes",
            about + f" The first {_MOST_ROWS} figures." * (len(rows) == _MOST_ROWS),
            rows,
        )

    def _emit_events(self) -> None:
        name, summary = self._study.name, self._summary
        resource = {
            "prefect.resource.id": f"railsweep.study.{name}",
            "prefect.resource.name": name,
        }
        common = {"study": name, "sweep_id": summary.sweep_id}
        if (changes := self._changes) and changes.changed:
            counts = {
                "changed": changes.changed,
                "added": changes.added,
                "removed": changes.removed,
            }
            first = [change._asdict() for change in changes.first[:_MOST_IN_EVENT]]
            payload = (
                common
                | counts
                | {"previous_sweep_id": self._last_run_id, "changes": first}
            )
            emit_event("railsweep.figures.changed", resource, payload=payload)
        if summary.waiting_in:
            emit_event(
                "railsweep.results.waiting",
                resource,
                payload=common | {"folder": str(summary.waiting_in)},
            )


def _scenario(scenario_id: str, parameters: Mapping[str, Any]) -> dict[str, str]:
    return {"scenario": scenario_id[:10]} | {
        key: describe(from_python(value)) for key, value in parameters.items()
    }
