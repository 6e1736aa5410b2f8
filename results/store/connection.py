"""Short connections to the database file. DuckDB lets one process write, or several read."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

import duckdb
import polars as pl
from duckdb import DuckDBPyConnection

from ...solvers.contract.errors import InputError, ServiceError
from .schema import SCRIPTS, bring_up_to_date, literal, not_ours, version_of

# The oldest DuckDB that can open the files that we create.
_STORAGE = "v1.2.0"


class DatabaseBusyError(InputError):
    """Another connection holds the database."""


class CannotWriteError(ServiceError):
    """The disk is full, or has failed."""

    def __init__(self, database: Path, cause: object) -> None:
        super().__init__(
            f"{database}: results cannot be written ({cause}). Free some disk space, and run the same command "
            "again. What was saved before is kept."
        )


def is_new(path: Path) -> bool:
    return not path.exists() or (path.is_file() and path.stat().st_size == 0)


def _attach(path: Path, options: str, wait: float) -> DuckDBPyConnection:
    # Attaching under a fixed name keeps a file called study.duckdb from hiding the schema "study".
    connection = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "python_enable_replacements": False,
        }
    )
    deadline = time.monotonic() + wait
    while True:
        try:
            connection.execute(
                f"ATTACH {literal(str(path.absolute()))} AS railsweep (TYPE duckdb, {options})"
            )
            return connection.execute("USE railsweep; SET enable_progress_bar = false")
        except duckdb.Error as error:
            busy = any(
                sign in str(error)
                for sign in ("set lock", "handle conflict", "another process")
            )
            if busy and time.monotonic() < deadline:
                time.sleep(0.1)
                continue
            connection.close()
            if busy:
                raise DatabaseBusyError(
                    f"{path}: another program has it open. Close it there, and try again."
                ) from None
            if "No space left" in str(error):
                raise CannotWriteError(path, "No space left on device") from None
            if "not a valid DuckDB" in str(error):
                raise not_ours(path) from None
            raise InputError(
                f"{path}: cannot be opened ({error}). Choose another --db."
            ) from None


def format_version(path: Path, wait: float) -> int:
    if is_new(path):
        return 0
    with _attach(path, "READ_ONLY", wait) as connection:
        return version_of(connection, path)


@contextmanager
def writing(path: Path, wait: float) -> Iterator[DuckDBPyConnection]:
    """Create or migrate the database as needed. A file that is not ours is only ever opened for reading."""
    format_version(path, wait)
    try:
        if is_new(path):
            _create(path.resolve())
        with _attach(path, "READ_WRITE", wait) as connection:
            bring_up_to_date(connection, version_of(connection, path))
            yield connection
    except (
        duckdb.IOException,
        duckdb.TransactionException,
        duckdb.FatalException,
    ) as error:
        raise CannotWriteError(
            path, str(error).splitlines()[0].rpartition(": ")[2]
        ) from None
    except OSError as error:
        raise CannotWriteError(path, error.strerror) from None


def _create(path: Path) -> None:
    """The file appears whole, so neither a kill nor a second sweep can leave half of one."""
    draft = path.with_name(f"{path.name}.{uuid4().hex[:8]}.draft")
    try:
        with _attach(
            draft, f"STORAGE_VERSION {literal(_STORAGE)}", wait=0
        ) as connection:
            bring_up_to_date(connection, 0)
            connection.execute("CHECKPOINT")
        try:
            os.link(
                draft, path
            )  # Unlike a rename, this fails if another sweep was first.
        except OSError:
            if is_new(path):
                draft.replace(path)
    except CannotWriteError:
        raise CannotWriteError(path, "No space left on device") from None
    finally:
        for leftover in (draft, draft.with_name(f"{draft.name}.wal")):
            leftover.unlink(missing_ok=True)


@contextmanager
def reading(path: Path, wait: float) -> Iterator[DuckDBPyConnection]:
    if is_new(path):
        raise InputError(
            f'{path}: there is no such database. Make it with "railsweep run", or give --db.'
        )
    with _attach(path, "READ_ONLY", wait) as connection:
        version = version_of(connection, path)
        if version == len(SCRIPTS):
            yield connection
            return
    if version == 0:
        raise InputError(f'{path}: holds no results yet. Fill it with "railsweep run".')
    with writing(path, wait):
        pass
    with _attach(path, "READ_ONLY", wait) as connection:
        yield connection


class _Stream:
    """A Polars frame that shows only Arrow's stream interface, so that DuckDB needs no pyarrow."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self._frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__(requested_schema)


def expose(connection: DuckDBPyConnection, name: str, frame: pl.DataFrame) -> None:
    connection.register(name, _Stream(frame))
