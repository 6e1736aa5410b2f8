"""The one reader of input tables, for every model."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from fnmatch import fnmatchcase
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
        """Equal for files that differ only in how they were saved."""
        columns = sorted(self.frame.columns)
        groups = self.table.ordered_within
        frame = self.frame.sort(groups or columns, maintain_order=True).select(columns)
        return sha256(frame.write_csv().encode()).hexdigest()

    def where(self, row: int | None) -> str:
        return shown(self.path) + ("" if row is None else f", line {self.lines[row]}")


def read_table(path: Path, table: Table, warnings: list[str]) -> InputFile:
    name, data = shown(path), read_bytes(path, MOST_TABLE_MEGABYTES)
    source = Source(path, data, table, [])
    if parsed := _read_clean(source) or read_other_format(source):
        warnings += source.warnings
        return InputFile(table, path, data, *parsed)
    sheet = read_sheet(
        path, data, table.name, [column.name for column in table.columns], warnings
    )
    columns = _find_columns(sheet.header, table, name, warnings)
    sheet = _without_total(sheet, name, warnings)
    if not sheet.rows:
        raise InputError(
            f"{name}, line {sheet.header.line}: there are no rows below the header. Add some."
        )
    frame = _read_cells(sheet, columns, name)
    return InputFile(table, path, data, frame, [row.line for row in sheet.rows])


def _read_clean(source: Source) -> Parsed | None:
    required = {column.name for column in source.table.columns if column.required}
    if len(source.data) < _LARGE or not required:
        return None
    is_wide_enough = source.data.count(b",", 0, source.data.find(b"\n")) + 1 >= len(
        required
    )
    if not is_wide_enough or (cells := clean_cells(source.data)) is None:
        return None
    titles = [column_name(title or "") for title in cells.row(0)]
    if (
        not required <= set(titles)
        or "" in titles
        or len(cells) < 2
        or any(TOTAL.fullmatch(c or "") for c in cells.row(-1))
    ):
        return None
    doubts: list[str] = []
    frame = clean_values(
        cells[1:],
        _find_columns(Row(1, titles), source.table, source.name, doubts),
        titles,
    )
    if frame is None:
        return None
    source.warnings.extend(doubts)
    return Parsed(frame, range(2, len(frame) + 2))


def _without_total(sheet: Sheet, name: str, warnings: list[str]) -> Sheet:
    """A spreadsheet's last row often adds up the others."""
    label = next(filter(None, sheet.rows[-1].cells)) if sheet.rows else ""
    if not TOTAL.fullmatch(label) or any(label in row.cells for row in sheet.rows[:-1]):
        return sheet
    warnings.append(
        f'{name}, line {sheet.rows[-1].line}: "{label}" is read as a row of totals, and left out.'
    )
    return sheet._replace(rows=sheet.rows[:-1])


def _find_columns(
    header: Row, table: Table, name: str, warnings: list[str]
) -> dict[int, Column]:
    where = f"{name}, line {header.line}"
    found = {
        index: column
        for index, title in enumerate(header.cells)
        for column in table.columns
        if fnmatchcase(title, column.name)
    }
    titles = [header.cells[index] for index in found]
    for title in titles:
        if titles.count(title) > 1:
            raise InputError(
                f'{where}: there are two columns "{title}". Remove or rename one.'
            )
    extra = [title for title in header.cells if title and title not in titles]
    required = [column.name for column in table.columns if column.required]
    if missing := [title for title in required if title not in titles]:
        near = get_close_matches(missing[0], extra, n=1)
        remedy = (
            f'Rename "{near[0]}" if that is the one.'
            if near
            else f"The table needs: {', '.join(required)}."
        )
        names = listing(f'"{title}"' for title in missing)
        raise InputError(
            f"{where}: missing column{'s' if len(missing) > 1 else ''} {names}. {remedy}"
        )
    # Extra columns are welcome, but a mistyped optional one would drop a rule in silence.
    for title in extra:
        near = [
            column.name
            for column in table.columns
            if column.name not in titles and _may_mean(title, column.name)
        ]
        for name in get_close_matches(title, near, n=1, cutoff=0):
            meant = name.replace("*", "<name>")
            warnings.append(
                f'{where}: the column "{title}" is not used. Did you mean "{meant}"?'
            )
    return found


def _may_mean(title: str, name: str) -> bool:
    stem, words = name.removesuffix("_*"), title.split("_")
    is_cut_short = len(title) > 3 and name.startswith(title)
    is_misspelt = bool(
        get_close_matches(title if stem == name else words[0], [stem], cutoff=0.8)
    )
    return (
        is_cut_short
        or is_misspelt
        or stem in words
        or words[0] == name.partition("_")[0]
    )


def _read_cells(sheet: Sheet, columns: dict[int, Column], name: str) -> pl.DataFrame:
    titles = sheet.header.cells
    width = 1 + max(index for index, title in enumerate(titles) if title)
    faults = [
        (
            line,
            "there are more cells than columns. Put quotes around a cell that holds the separator.",
        )
        for line, cells in sheet.rows
        if any(cells[width if len(titles) == width else len(titles) :])
    ]
    texts = {
        i: [row.cells[i] if i < len(row.cells) else "" for row in sheet.rows]
        for i in columns
    }
    series = []
    for index, column in columns.items():
        # Columns of one kind are read alike: one spelling for each station, one decimal mark.
        kin = [
            kind
            for kind in Kind
            if kind is column.kind or (kind.is_number and column.kind.is_number)
        ]
        alike = [
            text
            for i, other in columns.items()
            if other.kind in kin
            for text in texts[i]
        ]
        read = cell_reader(column.kind, alike, sheet.delimiter)
        values: dict[str, object] = {"": None}
        wrong = (
            {}
            if column.may_be_blank
            else {"": f"{titles[index]} is blank. Fill it in."}
        )
        for text in set(texts[index]) - {""}:
            try:
                values[text] = read(text)
            except ValueError as error:
                wrong[text] = f'{titles[index]} "{text[:40]}" {error}.'
        faults += [
            (row.line, wrong[text])
            for row, text in zip(sheet.rows, texts[index], strict=True)
            if text in wrong
        ]
        series.append(
            pl.Series(
                titles[index],
                [values.get(text) for text in texts[index]],
                column.kind.dtype,
            )
        )
    if faults:
        raise InputError(
            listing(
                (f"{name}, line {line}: {fault}" for line, fault in sorted(faults)),
                5,
                "\n",
            )
        )
    return pl.DataFrame(series)
