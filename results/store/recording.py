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
from .connection import CannotWriteError, expose, reading_if_free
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
    """An input file as a sweep read it."""

    input: str
    path: str
    content: bytes


@dataclass(frozen=True)
class SweepDescription:
    """All that is stored about a run, beside its answers."""

    study: str
    model: str
    scenarios: int
    flow_run_id: str | None
    study_text: str
    overrides: str  # JSON.
    layout: Layout
    files: Sequence[FrozenFile]


def check_destination(database: Path, study: str) -> None:
    """Refuse, before any work, a database that could not take this study's results."""
    if database.is_dir():
        raise InputError(f"{database}: is a folder. Give --db the path of a file.")
    if not _can_be_written(database):
        raise InputError(f"{database}: cannot be written there. Choose another --db.")
    with reading_if_free(database, _PATIENCE) as connection:
        if connection is None:
            return
        query = "SELECT DISTINCT study FROM railsweep_store.sweeps"
        names = connection.execute(query).fetchall()
    for (other,) in names:
        if other != study and sql_name(other).lower() == sql_name(study).lower():
            raise InputError(
                f'{database}: holds a study "{other}", which has the same name in SQL '
                f'as "{study}". Use that name, or one that differs more.'
            )


def _can_be_written(database: Path) -> bool:
    folder = next(parent for parent in database.resolve().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        return False
    return not database.exists() or os.access(database, os.W_OK)


def proved_answers(database: Path, ids: pl.Series) -> pl.DataFrame:
    """One proved answer for each of these scenarios that has any.

    A locked database gives none.
    """
    schema = {"scenario_id": pl.String} | ANSWER_COLUMNS
    wanted = ids.to_frame("scenario_id")
    found = [pl.DataFrame(schema=schema)]
    # The spool is read first, because its batches can only move from there into the
    # database.
    for rows in _waiting_results(database):
        proved = rows.filter(pl.col("status").is_in(PROVED)).select(list(schema))
        found.append(proved.join(wanted, on="scenario_id", how="semi"))
    with reading_if_free(database, _PATIENCE) as connection:
        if connection is not None:
            expose(connection, "wanted", wanted)
            query = f"""
                SELECT DISTINCT ON (scenario_id) {", ".join(schema)}
                FROM railsweep_store.results SEMI JOIN wanted USING (scenario_id)
                WHERE status IN {PROVED}
            """
            found.append(pl.DataFrame(connection.sql(query)))
    return pl.concat(found).unique("scenario_id")


def _waiting_results(database: Path) -> Iterator[pl.DataFrame]:
    for spool in spools_of(database):
        for batch in spool.batches():
            with suppress(FileNotFoundError):
                yield spool.table(batch, "results")


def killed_flow_runs(database: Path) -> list[str]:
    """The flow runs that Prefect may wrongly believe to be running.

    They are those of the latest sweeps that were killed, or that may have ended while
    Prefect was away.
    """
    found = []
    for spool in spools_of(database):
        with suppress(OSError):
            if spool.has(START) and not spool.has(END) and not spool.is_alive():
                found.append(spool.facts(START)["sweep"]["flow_run_id"])
    query = """
        SELECT flow_run_id FROM sweeps
        WHERE state <> 'running'
            AND (finished_at IS NULL OR finished_at < now() - INTERVAL 10 MINUTE)
        ORDER BY started_at DESC LIMIT 20
    """
    with reading_if_free(database, wait=0) as connection:
        if connection is not None:
            found += [run for (run,) in connection.execute(query).fetchall()]
    return [run for run in found if run]


class Recording:
    """A sweep's way into the database: by way of its spool, so nothing is lost."""

    def __init__(self, database: Path) -> None:
        self.sweep_id = uuid4().hex[:12]
        self.is_stored = False  # Whether everything has entered the database.
        self._database = database
        self._spool = Spool(database, self.sweep_id)
        self._batches = 0
        self._next_write = 0.0

    def save(
        self, rows: pl.DataFrame, plans: Mapping[str, pl.DataFrame], solver_calls: int
    ) -> None:
        """Store a batch of answers. Once this returns, they are on disk."""
        self._batches += 1
        facts = {"solver_calls": solver_calls, "plan_tables": list(plans)}
        tables = {"results": rows}
        for name, frame in plans.items():
            tables[f"plan_{name}"] = frame
        self._write(f"{self._batches:06}", facts, tables)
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
        pause = max(_SECONDS_BETWEEN_WRITES, 4 * (monotonic() - started))
        self._next_write = monotonic() + pause
        return entered

    @contextmanager
    def running(self, sweep: SweepDescription) -> Iterator["Recording"]:
        """Record the sweep's start, and how the `with` block ends."""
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
                # The first error is the one to report.
                with suppress(CannotWriteError):
                    self._end("interrupted" if stop else "failed", wait=1)
                if stop is not None and stop is not error:
                    raise stop from None
                raise
            self._end("completed", _PATIENCE)
        finally:
            self._spool.lock.release()

    def _end(self, state: str, wait: float) -> None:
        self._write(END, {"state": state, "finished_at": _now()}, {})
        # Another sweep may hold the database now, and have brought this one's results
        # in.
        self.is_stored = self._take_in(wait) or not self._spool.has(START)

    def _start(self, sweep: SweepDescription) -> None:
        row = vars(sweep) | {
            "started_at": _now(),
            "versions": json.dumps(_versions()),
            "layout": sweep.layout.to_json(),
        }
        del row["files"]
        facts = {"format": len(SCRIPTS), "sweep": row}
        self._write(START, facts, {"inputs": _inputs_table(sweep.files)})


def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in _LIBRARIES}
    return {"python": platform.python_version()} | libraries


def _inputs_table(files: Sequence[FrozenFile]) -> pl.DataFrame:
    schema = {
        "input": pl.String,
        "path": pl.String,
        "content": pl.Binary,
        "digest": pl.String,
    }
    rows = [
        (file.input, file.path, file.content, sha256(file.content).hexdigest())
        for file in files
    ]
    return pl.DataFrame(rows, schema, orient="row")


def _now() -> str:
    return datetime.now(UTC).isoformat()
