"""Record a sweep as it runs, and find the answers that it need not solve again."""

import json
import os
import platform
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from time import monotonic
from typing import NamedTuple
from uuid import uuid4

import polars as pl

from ...solvers.contract.errors import InputError, stop_behind
from .answers import ANSWER_COLUMNS, PROVED
from .connection import (
    CannotWriteError,
    DatabaseBusyError,
    expose,
    format_version,
    reading,
)
from .intake import take_in
from .layout import Layout
from .schema import SCRIPTS
from .spool import END, START, Spool, spools_of
from .views import sql_name

_LIBRARIES = (
    "railsweep",
    "ortools",
    "prefect",
    "prefect-dask",
    "distributed",
    "duckdb",
    "polars",
    "numpy",
    "scipy",
)
_SECONDS_BETWEEN_WRITES = 5
_PATIENCE = 3


class FrozenFile(NamedTuple):
    input: str
    path: str
    content: bytes


@dataclass(frozen=True)
class SweepDescription:
    study: str
    model: str
    scenarios: int
    flow_run_id: str | None
    study_text: str
    overrides: str  # JSON.
    layout: Layout
    files: Sequence[FrozenFile]


def check_destination(database: Path, study: str) -> None:
    """Refuse, before any work is done, a database that could not take this study's results."""
    folder = next(parent for parent in database.resolve().parents if parent.exists())
    if database.is_dir():
        raise InputError(f"{database}: is a folder. Give --db the path of a file.")
    if (
        not folder.is_dir()
        or not os.access(folder, os.W_OK)
        or (database.exists() and not os.access(database, os.W_OK))
    ):
        raise InputError(f"{database}: cannot be written there. Choose another --db.")
    with suppress(DatabaseBusyError):
        if format_version(database, _PATIENCE):
            with reading(database, _PATIENCE) as connection:
                names = connection.execute(
                    "SELECT DISTINCT study FROM railsweep_store.sweeps"
                ).fetchall()
            for (other,) in names:
                if (
                    other != study
                    and sql_name(other).lower() == sql_name(study).lower()
                ):
                    raise InputError(
                        f'{database}: holds a study "{other}", which has the same name in SQL as "{study}". '
                        "Use that name, or one that differs more."
                    )


def proved_answers(database: Path, ids: pl.Series) -> pl.DataFrame:
    """One proved answer for each of these scenarios that has any. A locked database gives none."""
    schema = {"scenario_id": pl.String} | ANSWER_COLUMNS
    found, wanted = [pl.DataFrame(schema=schema)], ids.to_frame("scenario_id")
    # The spool is read first, because its batches can only move from there into the database.
    for spool in spools_of(database):
        for batch in spool.batches():
            with suppress(FileNotFoundError):
                rows = spool.table(batch, "results").filter(
                    pl.col("status").is_in(PROVED)
                )
                found.append(
                    rows.select(list(schema)).join(wanted, on="scenario_id", how="semi")
                )
    with suppress(DatabaseBusyError):
        if format_version(database, _PATIENCE):
            with reading(database, _PATIENCE) as connection:
                expose(connection, "wanted", wanted)
                query = (
                    f"SELECT DISTINCT ON (scenario_id) {', '.join(schema)} FROM railsweep_store.results "
                    f"SEMI JOIN wanted USING (scenario_id) WHERE status IN {PROVED}"
                )
                found.append(pl.DataFrame(connection.sql(query)))
    return pl.concat(found).unique("scenario_id")


def killed_flow_runs(database: Path) -> list[str]:
    """The flow runs of the latest sweeps that were killed, or that may have ended while Prefect was away."""
    found = []
    for spool in spools_of(database):
        with suppress(OSError):
            if spool.has(START) and not spool.has(END) and not spool.is_alive():
                found.append(spool.facts(START)["sweep"]["flow_run_id"])
    with suppress(DatabaseBusyError):
        if format_version(database, wait=0):
            with reading(database, wait=0) as connection:
                query = "SELECT flow_run_id FROM sweeps WHERE state <> 'running' AND "
                query += (
                    "(finished_at IS NULL OR finished_at < now() - INTERVAL 10 MINUTE)"
                )
                found += [
                    run
                    for (run,) in connection.execute(
                        f"{query} ORDER BY started_at DESC LIMIT 20"
                    ).fetchall()
                ]
    return [run for run in found if run]


class Recording:
    def __init__(self, database: Path) -> None:
        self.sweep_id = uuid4().hex[:12]
        self.is_stored = False  # Whether everything has entered the database.
        self._database, self._spool = database, Spool(database, self.sweep_id)
        self._batches, self._next_write = 0, 0.0

    def save(
        self, rows: pl.DataFrame, plans: Mapping[str, pl.DataFrame], solver_calls: int
    ) -> None:
        """Once this returns, the rows are on disk."""
        self._batches += 1
        tables = {"results": rows} | {
            f"plan_{name}": frame for name, frame in plans.items()
        }
        self._write(
            f"{self._batches:06}",
            {"solver_calls": solver_calls, "plan_tables": list(plans)},
            tables,
        )
        if monotonic() >= self._next_write:
            self._take_in(wait=0)

    def _write(
        self,
        entry: str,
        facts: Mapping[str, object],
        tables: Mapping[str, pl.DataFrame],
    ) -> None:
        try:
            self._spool.write(entry, facts, tables)
        except OSError as error:
            raise CannotWriteError(self._database, error.strerror) from None

    def _take_in(self, wait: float) -> bool:
        started = monotonic()
        entered = take_in(self._database, wait)
        # Readers are locked out meanwhile, so they get most of the time.
        self._next_write = monotonic() + max(
            _SECONDS_BETWEEN_WRITES, 4 * (monotonic() - started)
        )
        return entered

    @contextmanager
    def running(self, sweep: SweepDescription) -> Iterator["Recording"]:
        try:
            self._spool.claim()
        except OSError as error:
            raise CannotWriteError(self._database, error.strerror) from None
        try:
            self._start(sweep)
            try:
                self._take_in(wait=0)
                yield self
            except BaseException as error:
                stop = stop_behind(error) if isinstance(error, Exception) else error
                with suppress(
                    CannotWriteError
                ):  # The first error is the one to report.
                    self._end("interrupted" if stop else "failed", wait=1)
                if stop is not None and stop is not error:
                    raise stop from None
                raise
            self._end("completed", _PATIENCE)
        finally:
            self._spool.lock.release()

    def _end(self, state: str, wait: float) -> None:
        self._write(END, {"state": state, "finished_at": _now()}, {})
        # Another sweep may hold the database now, and have brought this one's results in.
        self.is_stored = self._take_in(wait) or not self._spool.has(START)

    def _start(self, sweep: SweepDescription) -> None:
        versions = {"python": platform.python_version()} | {
            name: version(name) for name in _LIBRARIES
        }
        row = vars(sweep) | {
            "started_at": _now(),
            "versions": json.dumps(versions),
            "layout": sweep.layout.to_json(),
        }
        files = [(*file, sha256(file.content).hexdigest()) for file in sweep.files]
        del row["files"]
        schema = {
            "input": pl.String,
            "path": pl.String,
            "content": pl.Binary,
            "digest": pl.String,
        }
        inputs = pl.DataFrame(files, schema, orient="row")
        self._write(START, {"format": len(SCRIPTS), "sweep": row}, {"inputs": inputs})


def _now() -> str:
    return datetime.now(UTC).isoformat()
