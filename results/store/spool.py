"""Durable files beside the database, where results wait until it can be written.

    results.duckdb.pending/<sweep>.lock      held for as long as the sweep's process lives
    results.duckdb.pending/<sweep>/start/    the sweep's description and inputs
    results.duckdb.pending/<sweep>/000001/   a batch of answers
    results.duckdb.pending/<sweep>/end/      how it ended

Each entry is a folder that is written whole and then renamed, so it is either complete or absent.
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


def spool_folder(database: Path) -> Path:
    database = database.resolve()
    return database.with_name(database.name + ".pending")


def spools_of(database: Path) -> list["Spool"]:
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
        try:
            with self.lock.acquire(timeout=0):
                return False
        except Timeout:
            return True

    def claim(self) -> None:
        """Take the lock. Another sweep that ends may remove the empty folder in the same instant."""
        with suppress(FileNotFoundError):
            self.lock.acquire()
            return
        self.lock.acquire()

    def is_stale(self) -> bool:
        """Whether it is too old to be a sweep that is just starting."""
        try:
            return time.time() - Path(self.lock.lock_file).stat().st_mtime > 60
        except FileNotFoundError:
            return True

    def has(self, entry: str) -> bool:
        return (self.folder / entry).is_dir()

    def batches(self) -> list[str]:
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
        draft = self.folder / f"{entry}.draft"
        draft.mkdir(parents=True, exist_ok=True)
        contents = {_FACTS: json.dumps(facts).encode()}
        for name, frame in tables.items():
            frame.write_parquet(buffer := io.BytesIO(), compression="lz4")
            contents[f"{name}.parquet"] = buffer.getvalue()
        for name, content in contents.items():
            with (draft / name).open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        _sync(draft)
        draft.rename(self.folder / entry)
        for folder in (
            (self.folder, *self.folder.parents[:2])
            if entry == START
            else (self.folder,)
        ):
            _sync(folder)

    def facts(self, entry: str) -> Any:
        return json.loads((self.folder / entry / _FACTS).read_bytes())

    def table(self, entry: str, name: str) -> pl.DataFrame:
        return pl.read_parquet((self.folder / entry / f"{name}.parquet").read_bytes())

    def discard(self, entry: str) -> None:
        # Renamed first, so that a crash cannot leave half an entry under its own name.
        gone = self.folder / f"{entry}.gone"
        (self.folder / entry).rename(gone)
        shutil.rmtree(gone)

    def remove(self) -> None:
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
