"""Durable files beside the database, where results wait until it can be written.

    results.duckdb.pending/<sweep>.lock      held while the sweep's process lives
    results.duckdb.pending/<sweep>/start/    the sweep's description and inputs
    results.duckdb.pending/<sweep>/000001/   a batch of answers
    results.duckdb.pending/<sweep>/end/      how it ended

Each entry is a folder that is written whole and then renamed, so it is either complete
or absent.
"""

import io
import json
import os
import shutil
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import polars as pl
from filelock import FileLock, Timeout

START, END = "start", "end"
_FACTS = "facts.json"
_SECONDS_TO_START = 60


def spool_folder(database: Path) -> Path:
    """The folder in which a database's results wait."""
    database = database.resolve()
    return database.with_name(database.name + ".pending")


def spools_of(database: Path) -> list["Spool"]:
    """The spool of each sweep that has left anything beside the database."""
    try:
        names = {
            path.name.removesuffix(".lock") for path in spool_folder(database).iterdir()
        }
    except (FileNotFoundError, NotADirectoryError):
        return []
    return [Spool(database, name) for name in sorted(names) if not name.startswith(".")]


class Spool:
    """One sweep's entries."""

    def __init__(self, database: Path, sweep_id: str) -> None:
        self.sweep_id = sweep_id
        self.folder = spool_folder(database) / sweep_id
        self.lock = FileLock(self.folder.with_name(f"{sweep_id}.lock"))

    def is_alive(self) -> bool:
        """Whether the sweep's process still holds its lock."""
        try:
            with self.lock.acquire(timeout=0):
                return False
        except Timeout:
            return True

    def claim(self) -> None:
        """Take the lock, for the sweep of this process.

        It tries twice: a sweep that ends may remove the empty folder in that instant.
        """
        with suppress(FileNotFoundError):
            self.lock.acquire()
            return
        self.lock.acquire()

    def is_stale(self) -> bool:
        """Whether it is too old to be a sweep that is just starting."""
        try:
            locked_at = Path(self.lock.lock_file).stat().st_mtime
        except FileNotFoundError:
            return True
        return time.time() - locked_at > _SECONDS_TO_START

    def has(self, entry: str) -> bool:
        """Whether this entry has been written, and not yet discarded."""
        return (self.folder / entry).is_dir()

    def batches(self) -> list[str]:
        """The names of the batches that wait, in the order of their writing."""
        try:
            return sorted(
                path.name for path in self.folder.iterdir() if path.name.isdigit()
            )
        except (FileNotFoundError, NotADirectoryError):
            return []

    def write(
        self,
        entry: str,
        facts: Mapping[str, object],
        tables: Mapping[str, pl.DataFrame],
    ) -> None:
        """Write an entry of facts and tables. Once this returns, it is on disk."""
        draft = self.folder / f"{entry}.draft"
        draft.mkdir(parents=True, exist_ok=True)
        contents = {_FACTS: json.dumps(facts).encode()}
        for name, frame in tables.items():
            buffer = io.BytesIO()
            frame.write_parquet(buffer, compression="lz4")
            contents[f"{name}.parquet"] = buffer.getvalue()
        for name, content in contents.items():
            with (draft / name).open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        _sync(draft)
        draft.rename(self.folder / entry)
        _sync(self.folder)
        if entry == START:
            # The sweep's folder is new, and the one that holds it may be too.
            _sync(self.folder.parent)
            _sync(self.folder.parent.parent)

    def facts(self, entry: str) -> Any:
        """The facts that an entry was written with."""
        return json.loads((self.folder / entry / _FACTS).read_bytes())

    def table(self, entry: str, name: str) -> pl.DataFrame:
        """One of the tables that an entry was written with."""
        path = self.folder / entry / f"{name}.parquet"
        return pl.read_parquet(path.read_bytes())

    def discard(self, entry: str) -> None:
        """Delete an entry that the database now holds."""
        # Renamed first, so that a crash cannot leave half an entry under its own name.
        gone = self.folder / f"{entry}.gone"
        (self.folder / entry).rename(gone)
        shutil.rmtree(gone)

    def remove(self) -> None:
        """Delete the whole spool, and the database's folder of them if it is empty."""
        if self.has(START):
            self.discard(START)
        shutil.rmtree(self.folder, ignore_errors=True)
        with suppress(OSError):
            Path(self.lock.lock_file).unlink(missing_ok=True)
            self.folder.parent.rmdir()


def _sync(folder: Path) -> None:
    with suppress(OSError):  # Not every system can sync a folder.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
