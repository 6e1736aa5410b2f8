"""Short connections to the database file.

DuckDB lets one process write, or several read. Each `wait` is the seconds for which to
try again while another process holds the file.
"""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from uuid import uuid4

import duckdb
import polars as pl
from duckdb import DuckDBPyConnection

from ...solvers.contract.errors import InputError, ServiceError
from .migration import bring_up_to_date, show_as_up_to_date
from .schema import SCRIPTS, literal, not_ours, version_of

# The oldest DuckDB that can open the files that we create.
_STORAGE = "v1.2.0"
# How DuckDB says, on one system or another, that the file is in use.
_SIGNS_OF_BUSY = ("set lock", "handle conflict", "another process")


class DatabaseBusyError(InputError):
    """Another connection holds the database."""


class CannotWriteError(ServiceError):
    """The disk is full, or has failed."""

    def __init__(self, database: Path, cause: object) -> None:
        super().__init__(
            f"{database}: results cannot be written ({cause}). Free some disk space, "
            "and run the same command again. What was saved before is kept."
        )


def is_new(path: Path) -> bool:
    """Whether there is no database yet: no file, or an empty one."""
    return not path.exists() or (path.is_file() and path.stat().st_size == 0)


def _attach(path: Path, options: str, wait: float) -> DuckDBPyConnection:
    connection = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "python_enable_replacements": False,
        }
    )
    # Attaching under a fixed name keeps a file called study.duckdb from hiding the
    # schema "study".
    file = literal(str(path.absolute()))
    attach = f"ATTACH {file} AS railsweep (TYPE duckdb, {options})"
    deadline = time.monotonic() + wait
    while True:
        try:
            connection.execute(attach)
            return connection.execute("USE railsweep; SET enable_progress_bar = false")
        except duckdb.Error as error:
            refusal = _in_our_words(error, path)
            if isinstance(refusal, DatabaseBusyError) and time.monotonic() < deadline:
                time.sleep(0.1)
                continue
            connection.close()
            raise refusal from None


def _in_our_words(error: duckdb.Error, path: Path) -> Exception:
    """The error to raise when DuckDB cannot attach the file."""
    text = str(error)
    if any(sign in text for sign in _SIGNS_OF_BUSY):
        return DatabaseBusyError(
            f"{path}: another program has it open. Close it there, and try again."
        )
    if "No space left" in text:
        return CannotWriteError(path, "No space left on device")
    if "not a valid DuckDB" in text:
        return not_ours(path)
    return InputError(f"{path}: cannot be opened ({error}). Choose another --db.")


def format_version(path: Path, wait: float) -> int:
    """The version of the database's format, or 0 if it holds nothing yet."""
    if is_new(path):
        return 0
    with _attach(path, "READ_ONLY", wait) as connection:
        return version_of(connection, path)


@contextmanager
def writing(path: Path, wait: float) -> Iterator[DuckDBPyConnection]:
    """Open the database to write, and create or migrate it as needed.

    A file that is not ours is only ever opened for reading.
    """
    format_version(path, wait)  # This refuses a file that is not ours.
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
        first_line = str(error).splitlines()[0]
        _, _, cause = first_line.rpartition(": ")
        raise CannotWriteError(path, cause) from None
    except OSError as error:
        raise CannotWriteError(path, error.strerror) from None


def _create(path: Path) -> None:
    """Make an empty database.

    The file appears whole, so neither a kill nor a second sweep can leave half of one.
    """
    draft = path.with_name(f"{path.name}.{uuid4().hex[:8]}.draft")
    try:
        options = f"STORAGE_VERSION {literal(_STORAGE)}"
        with _attach(draft, options, wait=0) as connection:
            bring_up_to_date(connection, 0)
            connection.execute("CHECKPOINT")
        try:
            # Unlike a rename, this fails if another sweep was first.
            os.link(draft, path)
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
    """Open the database to read.

    One of an older format is migrated first. If it cannot be written now, it is left
    as it is, and reads as if it had been.
    """
    if is_new(path):
        raise InputError(
            f"{path}: there is no such database. "
            'Make it with "railsweep run", or give --db.'
        )
    with _attach(path, "READ_ONLY", wait) as connection:
        version = version_of(connection, path)
        if version == len(SCRIPTS):
            yield connection
            return
    if version == 0:
        raise InputError(f'{path}: holds no results yet. Fill it with "railsweep run".')
    with suppress(InputError, CannotWriteError), writing(path, wait=0):
        pass  # Opening it to write brings its format up to date.
    with _attach(path, "READ_ONLY", wait) as connection:
        version = version_of(connection, path)
        if version < len(SCRIPTS):
            show_as_up_to_date(connection, version)
        yield connection


@contextmanager
def reading_if_free(path: Path, wait: float) -> Iterator[DuckDBPyConnection | None]:
    """Open the database to read, or give None if it is empty or stays in use."""
    with ExitStack() as stack:
        connection = None
        with suppress(DatabaseBusyError):
            if format_version(path, wait):
                connection = stack.enter_context(reading(path, wait))
        yield connection


class _Stream:
    """A Polars frame with only Arrow's stream interface, so DuckDB needs no pyarrow."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self._frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__(requested_schema)


def expose(connection: DuckDBPyConnection, name: str, frame: pl.DataFrame) -> None:
    """Let this connection's SQL read a frame as a view of this name."""
    connection.register(name, _Stream(frame))
