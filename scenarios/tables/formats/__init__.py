"""Readers of inputs that are no plain tables. A `Table` names its formats, and each is a module here.

A module has `read(source: Source) -> Parsed | None`. None means that the file is of some other form. A file of
its form with a fault in it raises InputError, with the line.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import polars as pl

from ....solvers.contract.tables import Table
from ..decoding import BINARY_STARTS, decode, shown


@dataclass(frozen=True)
class Source:
    path: Path
    data: bytes
    table: Table
    warnings: list[str]

    @property
    def name(self) -> str:
        return shown(self.path)

    @cached_property
    def text(self) -> str | None:
        """None for a workbook or a Parquet file."""
        return (
            None
            if self.data.startswith(BINARY_STARTS)
            else decode(self.data, self.name, self.warnings)
        )


class Parsed(NamedTuple):
    frame: pl.DataFrame
    lines: Sequence[int]  # Where each row stands in the file.


def read_other_format(source: Source) -> Parsed | None:
    readers = (
        import_module(f".{name}", __package__).read for name in source.table.formats
    )
    return next(
        (parsed for read in readers if (parsed := read(source)) is not None), None
    )
