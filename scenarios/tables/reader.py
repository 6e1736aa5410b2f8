"""The one reader of input tables, for every model."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from pathlib import Path

import polars as pl

from ...solvers.contract.errors import InputError, listing
from ...solvers.contract.tables import Column, Kind, Table
from .column_values import cell_reader
from .decoding import MOST_TABLE_MEGABYTES, read_bytes, shown
from .delimited import Row, Sheet, column_name
from .fast_csv import clean_cells, clean_values
from .formats import Parsed, Source, read_other_format
from .raw_cells import read_sheet
from .titles import find_columns

_LARGE = 20_000  # Bytes. Below this, the careful reader is as quick.
TOTAL = re.compile(
    r"(grand )?(totals?|totaal|totale|sum|summe|gesamt):?", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class InputFile:
    """A table as it was when the study was read."""

    table: Table
    path: Path
    data: bytes
    frame: pl.DataFrame
    lines: Sequence[int]

    @cached_property
    def digest(self) -> str:
        """A hash that is equal for files that differ only in how they were saved."""
        columns = sorted(self.frame.columns)
        sort_by = self.table.ordered_within or columns
        frame = self.frame.sort(sort_by, maintain_order=True).select(columns)
        return sha256(frame.write_csv().encode()).hexdigest()

    def where(self, row: int | None) -> str:
        """Name the file for a message, with the line of a row of the frame."""
        if row is None:
            return shown(self.path)
        return f"{shown(self.path)}, line {self.lines[row]}"


def read_table(path: Path, table: Table, warnings: list[str]) -> InputFile:
    """Read a file as one of a model's tables, with each column in its type."""
    name = shown(path)
    data = read_bytes(path, MOST_TABLE_MEGABYTES)
    source = Source(path, data, table, [])
    parsed = _read_clean(source) or read_other_format(source)
    if parsed:
        warnings += source.warnings
        return InputFile(table, path, data, parsed.frame, parsed.lines)

    known = [column.name for column in table.columns]
    sheet = read_sheet(path, data, table.name, known, warnings)
    columns = find_columns(sheet.header, table, name, warnings)
    sheet = _without_total(sheet, name, warnings)
    if not sheet.rows:
        raise InputError(
            f"{name}, line {sheet.header.line}: there are no rows below the header. "
            "Add some."
        )
    frame = _read_cells(sheet, columns, name)
    return InputFile(table, path, data, frame, [row.line for row in sheet.rows])


def _read_clean(source: Source) -> Parsed | None:
    """Read a large CSV file the quick way, if nothing in it needs care."""
    data = source.data
    required = {column.name for column in source.table.columns if column.required}
    if len(data) < _LARGE or not required:
        return None
    header_width = data.count(b",", 0, data.find(b"\n")) + 1
    if header_width < len(required):
        return None
    cells = clean_cells(data)
    if cells is None or len(cells) < 2:
        return None
    titles = [column_name(title or "") for title in cells.row(0)]
    if "" in titles or not required.issubset(titles):
        return None
    if any(TOTAL.fullmatch(cell or "") for cell in cells.row(-1)):
        return None
    doubts: list[str] = []
    columns = find_columns(Row(1, titles), source.table, source.name, doubts)
    frame = clean_values(cells[1:], columns, titles)
    if frame is None:
        return None
    source.warnings.extend(doubts)
    return Parsed(frame, range(2, len(frame) + 2))


def _without_total(sheet: Sheet, name: str, warnings: list[str]) -> Sheet:
    """A spreadsheet's last row often adds up the others."""
    if not sheet.rows:
        return sheet
    *others, last = sheet.rows
    label = next(cell for cell in last.cells if cell)
    if not TOTAL.fullmatch(label) or any(label in row.cells for row in others):
        return sheet
    warnings.append(
        f'{name}, line {last.line}: "{label}" is read as a row of totals, and left out.'
    )
    return sheet._replace(rows=others)


def _read_cells(sheet: Sheet, columns: dict[int, Column], name: str) -> pl.DataFrame:
    """Give each cell its type, or raise an error that lists the first faults."""
    faults = _rows_too_wide(sheet)
    texts = {index: sheet.column(index) for index in columns}
    series = []
    for index, column in columns.items():
        title = sheet.header.cells[index]
        alike = []
        for other_index, other in columns.items():
            if _are_read_alike(column.kind, other.kind):
                alike += texts[other_index]
        read = cell_reader(column.kind, alike, sheet.delimiter)
        values, wrong = _read_distinct(texts[index], read, title)
        if not column.may_be_blank:
            wrong[""] = f"{title} is blank. Fill it in."
        for row, text in zip(sheet.rows, texts[index], strict=True):
            if text in wrong:
                faults.append((row.line, wrong[text]))
        typed = [values.get(text) for text in texts[index]]
        series.append(pl.Series(title, typed, column.kind.dtype))
    if faults:
        messages = (f"{name}, line {line}: {fault}" for line, fault in sorted(faults))
        raise InputError(listing(messages, 5, "\n"))
    return pl.DataFrame(series)


def _rows_too_wide(sheet: Sheet) -> list[tuple[int, str]]:
    width = len(sheet.header.cells)
    fault = (
        "there are more cells than columns. "
        "Put quotes around a cell that holds the separator."
    )
    return [(row.line, fault) for row in sheet.rows if any(row.cells[width:])]


def _are_read_alike(one: Kind, other: Kind) -> bool:
    """Such columns share one spelling for each station, and one decimal mark."""
    return one is other or (one.is_number and other.is_number)


def _read_distinct(
    texts: list[str], read: Callable[[str], object], title: str
) -> tuple[dict[str, object], dict[str, str]]:
    """The value of each text that can be read, and the fault of each that cannot."""
    values = {}
    wrong = {}
    for text in set(texts) - {""}:
        try:
            values[text] = read(text)
        except ValueError as error:
            wrong[text] = f'{title} "{text[:40]}" {error}.'
    return values, wrong
