"""The files of a GTFS feed, in a zip or a folder, as lazy Polars tables of text."""

import io
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

import polars as pl

from ...solvers.contract.errors import InputError, listing
from ..tables.decoding import shown, unicode_encoding

MOST_GIGABYTES = 4
_MOST_PACKED = 150  # Real timetables pack about ten to one.
_LONGEST_LINE = 2**20
_MOST_COLUMNS = 200
_DAMAGED = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    NotImplementedError,
    RuntimeError,
    OSError,
)


class _Member(NamedTuple):
    size: int
    packed: int
    open: Callable[[], IO[bytes]]


class Feed:
    def __init__(
        self, name: str, members: dict[str, _Member], scratch: Path, warnings: list[str]
    ) -> None:
        self.name, self.warnings = name, warnings
        self._members, self._scratch = members, scratch

    def has(self, table: str) -> bool:
        return (
            f"{table}.txt" in self._members and self._members[f"{table}.txt"].size > 0
        )

    def where(self, table: str, line: int | None = None) -> str:
        return f"{self.name}/{table}.txt" + (f", line {line}" if line else "")

    def read(
        self,
        table: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        keep: pl.Expr | None = None,
    ) -> pl.DataFrame:
        """These columns and `line`. A blank is null, and so is all of an optional column that is absent."""
        if not self.has(table):
            raise InputError(
                f"{self.name}: has no {table}.txt, or it is empty. Is it a whole GTFS feed?"
            )
        try:
            path, titles = self._unpack(table)
            if missing := [name for name in required if name not in titles]:
                raise InputError(
                    f'{self.where(table, 1)}: missing column "{missing[0]}". GTFS requires it.'
                )
            rows = pl.scan_csv(
                path, has_header=False, skip_lines=1, schema=dict.fromkeys(map(str, range(len(titles))), pl.String),
                truncate_ragged_lines=True, missing_columns="insert", glob=False, raise_if_empty=False,
            )  # fmt: skip
            columns = {
                name: _cleaned(pl.col(str(titles.index(name))))
                if name in titles
                else pl.lit(None, pl.String)
                for name in (*required, *optional)
            }
            rows = rows.with_row_index("line", 2).select("line", **columns)
            rows = rows.filter(pl.any_horizontal(pl.col(list(columns)).is_not_null()))
            return (rows if keep is None else rows.filter(keep)).collect(
                engine="streaming"
            )
        except pl.exceptions.PolarsError as error:
            cause = str(error).splitlines()[0][:120]
            raise InputError(
                f"{self.where(table)}: is not valid CSV ({cause}). Check its quotes."
            ) from None

    def titles(self, table: str) -> list[str]:
        return (
            [title for title in self._unpack(table)[1] if title]
            if self.has(table)
            else []
        )

    def refuse(
        self, table: str, faulty: pl.DataFrame, column: str, expected: str
    ) -> None:
        """Raise an error that lists these rows, if there are any."""
        faults = [
            f'{self.where(table, line)}: {column} "{(text or "")[:40]}" is not {expected}.'
            for line, text in faulty.select("line", column)
            .sort("line")
            .head(5)
            .iter_rows()
        ]
        if faults:
            rest = (
                f" {len(faulty) - 5:,} more rows are like these."
                if len(faulty) > 5
                else ""
            )
            raise InputError("\n".join(faults) + f"{rest} Correct the feed.")

    def _unpack(self, table: str) -> tuple[Path, list[str]]:
        """Copy a file out as UTF-8 with plain line ends, a piece at a time, and return its column names too."""
        member, path = self._members[f"{table}.txt"], self._scratch / f"{table}.csv"
        if member.size > MOST_GIGABYTES * 2**30 or member.size > max(
            2**25, _MOST_PACKED * member.packed
        ):
            raise InputError(
                f"{self.where(table)}: unpacks to {member.size // 2**20:,} MB. The limits are {MOST_GIGABYTES} GB, and "
                f"{_MOST_PACKED} times the packed size. Cut the feed down, or unpack it yourself."
            )
        try:
            with member.open() as file:
                encoding = unicode_encoding(file.read(400))
            try:
                self._copy(table, member, encoding, path)
            except UnicodeError:
                self.warnings.append(
                    f"{self.where(table)}: is not UTF-8, and was read as Windows-1252."
                )
                self._copy(table, member, "cp1252", path)
        except _DAMAGED as error:
            raise InputError(
                f"{self.where(table)}: cannot be read ({error}). Download the feed again."
            ) from None
        with path.open(encoding="utf-8") as copy:
            titles = [
                re.sub(r'["\ufeff]', "", title).strip().casefold()
                for title in copy.readline().split(",")
            ]
        if len(titles) > _MOST_COLUMNS:
            raise InputError(
                f"{self.where(table, 1)}: has more than the limit of {_MOST_COLUMNS} columns."
            )
        return path, titles

    def _copy(self, table: str, member: _Member, encoding: str, path: Path) -> None:
        errors = "replace" if encoding == "cp1252" else "strict"
        with (
            io.TextIOWrapper(member.open(), encoding, errors) as source,
            path.open("w", encoding="utf-8") as copy,
        ):
            while piece := source.read(_LONGEST_LINE):
                if len(piece) == _LONGEST_LINE and "\n" not in piece:
                    raise InputError(
                        f"{self.where(table)}: has a line of over a million characters. Is it CSV?"
                    )
                copy.write(piece)


def _cleaned(text: pl.Expr) -> pl.Expr:
    # After ", " a quote is no longer CSV's own, and stays in the cell.
    return text.str.strip_chars().str.replace(r'^"(.*)"$', "$1").replace("", None)


@contextmanager
def open_feed(path: Path, warnings: list[str]) -> Iterator[Feed]:
    name, members = shown(path), {}
    with ExitStack() as stack:
        if path.is_dir():
            for file in (
                file
                for depth in ("*", "*/*", "*/*/*")
                for file in path.glob(depth)
                if file.is_file()
            ):
                size = file.stat().st_size
                members[PurePosixPath(file.relative_to(path).as_posix())] = _Member(
                    size, size, partial(file.open, "rb")
                )
        else:
            try:
                archive = stack.enter_context(zipfile.ZipFile(path))
            except (zipfile.BadZipFile, NotImplementedError, ValueError):
                raise InputError(
                    f"{name}: is not a zip file, or is damaged. Give a GTFS zip or folder."
                ) from None
            except OSError as error:
                raise InputError(
                    f"{name}: cannot be read ({error.strerror}). Check the path."
                ) from None
            for info in archive.infolist():
                member = _Member(
                    info.file_size, info.compress_size, partial(archive.open, info)
                )
                members[PurePosixPath(info.filename.replace("\\", "/"))] = member
        folders = sorted(
            {
                file.parent
                for file in members
                if file.name.casefold() == "stop_times.txt"
            }
        )
        if not folders:
            raise InputError(
                f"{name}: has no stop_times.txt, so it is not a GTFS feed. If it holds a zip, unpack that."
            )
        if len(folders) > 1 and folders[0].parts:
            raise InputError(
                f"{name}: holds several feeds ({listing(map(str, folders))}). Give one of these folders."
            )
        scratch = Path(
            stack.enter_context(tempfile.TemporaryDirectory(prefix="railsweep-"))
        )
        chosen = {
            file.name.casefold(): member
            for file, member in members.items()
            if file.parent == folders[0]
        }
        yield Feed(name, chosen, scratch, warnings)
