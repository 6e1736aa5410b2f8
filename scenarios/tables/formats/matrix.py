"""A cost matrix: a column for each source and a row for each destination, with a supply row and a demand column.

A supply column and a demand row turn it round. A filled cell is a row of `origin`, `destination` and `cost`. A source
is a row of `origin` and `supply`, and a destination a row of `destination` and `demand`.
"""

import csv
import io
import re
import warnings
from collections.abc import Callable, Sequence
from functools import cache

import polars as pl

from ....solvers.contract.errors import InputError
from ....solvers.contract.tables import Kind
from ..column_values import cell_reader
from ..delimited import MOST_ROWS, Row, Sheet, cleaned, column_name
from ..raw_cells import read_sheet
from ..reader import TOTAL
from . import Parsed, Source

_WORDS = ("supply", "supplies", "demand", "demands")
_PLAIN_LABELS = {
    start + word + end
    for start in ("", "total_")
    for word in _WORDS
    for end in ("", ":")
}
_LABEL = re.compile(
    r"(?:total[ _-])?(?:(?P<supply>suppl(?:y|ies))|demands?)(?: ?[(\[][^()\[\]\n]{1,20}[)\]])?:?",
    re.IGNORECASE,
)
_SNIFFED_LETTERS = 2**18
_NO_LINK = ("", "-", "–", "—")
_FORM = 'A cost matrix has a column for each source, a row for each destination, a "supply" row and a "demand" column.'
_SCHEMA = {
    "origin": Kind.TEXT.dtype,
    "destination": Kind.TEXT.dtype,
    "cost": Kind.SIGNED.dtype,
    "supply": Kind.SIGNED.dtype,
    "demand": Kind.SIGNED.dtype,
}


def read(source: Source) -> Parsed | None:
    """Only a plain table of links is of another form."""
    required = [column.name for column in source.table.columns if column.required]
    # The header is found by its known names, and a label may carry any unit, as in "Demand (t)".
    labels = _PLAIN_LABELS | {
        column_name(found[0])
        for found in _LABEL.finditer(source.text or "", 0, _SNIFFED_LETTERS)
    }
    sheet = read_sheet(
        source.path,
        source.data,
        source.table.name,
        [*labels, *required[:2]],
        source.warnings,
    )
    if set(required) <= set(sheet.header.cells) and labels.isdisjoint(
        sheet.header.cells
    ):
        return None
    return _Matrix(source, sheet).parse()


class _Matrix:
    def __init__(self, source: Source, sheet: Sheet) -> None:
        self._name, self._delimiter, self._warnings = (
            source.name,
            sheet.delimiter,
            source.warnings,
        )
        titles = _titles(source, sheet)
        width = max(len(titles), *(len(row.cells) for row in sheet.rows), 0)
        if width * len(sheet.rows) > 20 * MOST_ROWS:
            raise self._error(
                sheet.header.line,
                f"the matrix has more than the limit of {20 * MOST_ROWS:,} cells.",
            )
        lines = [Row(sheet.header.line, titles), *sheet.rows]
        # A spreadsheet may have empty columns on either side.
        used = [
            index
            for index in range(width)
            if any(index < len(cells) and cells[index] for _, cells in lines)
        ]
        self._header, *self._rows = (
            Row(line, [cells[index] if index < len(cells) else "" for index in used])
            for line, cells in lines
        )

    def _error(self, line: int, fault: str) -> InputError:
        return InputError(f"{self._name}, line {line}: {fault}")

    def parse(self) -> Parsed:
        header, (side, margin) = self._header, self._margins()
        rows = [row for row in self._rows if row is not margin]
        columns = [index for index in range(1, len(header.cells)) if index != side]
        if rows and self._adds_up(rows[-1].line, rows[-1].cells[0], "row"):
            rows.pop()
        if columns and self._adds_up(header.line, header.cells[columns[-1]], "column"):
            columns.pop()
        if not rows or not columns:
            raise self._error(header.line, f"the matrix has no costs. {_FORM}")
        names = [header.cells[index] for index in columns] + [
            row.cells[0] for row in rows
        ]
        spelt = cell_reader(Kind.STATION, names, self._delimiter)
        across = self._places(
            [(header.line, header.cells[index]) for index in columns], "column", spelt
        )
        down = self._places([(row.line, row.cells[0]) for row in rows], "row", spelt)
        numbers = [cell for row in self._rows for cell in row.cells[1:] if cell]
        readers = {
            kind: cache(cell_reader(kind, numbers, self._delimiter))
            for kind in (Kind.SIGNED, Kind.AMOUNT)
        }

        def number(row: Row, index: int, kind: Kind, what: str) -> object:
            if not (text := row.cells[index]):
                raise self._error(
                    row.line, f"{what} is blank. Fill it in, with 0 for none."
                )
            try:
                return readers[kind](text)
            except ValueError as error:
                is_mark = kind is Kind.SIGNED and not any(map(str.isdigit, text))
                remedy = " For no link, leave the cell blank." if is_mark else ""
                raise self._error(
                    row.line, f'{what}, "{text[:40]}", {error}.{remedy}'
                ) from None

        sources_across = _label(header.cells[side]) == "demand"
        entries: list[tuple[int, Sequence[object]]] = []
        for row, name in zip(rows, down, strict=True):
            for index, other in zip(columns, across, strict=True):
                if row.cells[index] not in _NO_LINK:
                    ends = (other, name) if sources_across else (name, other)
                    cost = number(
                        row, index, Kind.SIGNED, f"the cost from {ends[0]} to {ends[1]}"
                    )
                    entries.append((row.line, (*ends, cost, None, None)))
            if len(entries) > MOST_ROWS:
                raise self._error(
                    row.line,
                    f"there are more than the limit of {MOST_ROWS:,} costs. Split the study.",
                )
        amounts = [
            (row, side, name, not sources_across)
            for row, name in zip(rows, down, strict=True)
        ]
        amounts += [
            (margin, index, name, sources_across)
            for index, name in zip(columns, across, strict=True)
        ]
        for row, index, name, is_source in amounts:
            amount = number(
                row,
                index,
                Kind.AMOUNT,
                f"the {'supply' if is_source else 'demand'} of {name}",
            )
            entries.append(
                (
                    row.line,
                    (name, None, None, amount, None)
                    if is_source
                    else (None, name, None, None, amount),
                )
            )
        lines, values = zip(*entries, strict=True)
        return Parsed(
            pl.DataFrame(
                dict(zip(_SCHEMA, zip(*values, strict=True), strict=True)), _SCHEMA
            ),
            lines,
        )

    def _margins(self) -> tuple[int, Row]:
        """The column and the row that hold amounts."""
        header = self._header
        sides = [
            index for index, title in enumerate(header.cells) if index and _label(title)
        ]
        if len(sides) != 1:
            raise self._error(
                header.line,
                f'there is {"more than one" if sides else "no"} "demand" column. {_FORM}',
            )
        wanted = "supply" if _label(header.cells[sides[0]]) == "demand" else "demand"
        if not (
            margins := [row for row in self._rows if _label(row.cells[0]) == wanted]
        ):
            raise self._error(
                (self._rows or [header])[-1].line,
                f'there is no "{wanted}" row. {_FORM}',
            )
        if len(margins) > 1:
            raise self._error(
                margins[1].line, f'this is a second "{wanted}" row. Remove one.'
            )
        if stray := next(
            (row for row in self._rows if _label(row.cells[0]) not in (None, wanted)),
            None,
        ):
            raise self._error(
                stray.line,
                f'the row "{stray.cells[0]}" repeats the label of a column. Remove the row.',
            )
        return sides[0], margins[0]

    def _adds_up(self, line: int, name: str, sort: str) -> bool:
        """Read as a place, a spreadsheet's totals would double the supply or the demand."""
        if is_total := bool(TOTAL.fullmatch(name)):
            self._warnings.append(
                f'{self._name}, line {line}: "{name}" is read as a {sort} of totals, and left out.'
            )
        return is_total

    def _places(
        self,
        names: Sequence[tuple[int, str]],
        sort: str,
        spelt: Callable[[str], object],
    ) -> list[object]:
        places: dict[object, None] = {}
        for line, name in names:
            if not name:
                raise self._error(
                    line, f"a {sort} has numbers and no name. Name it, or remove them."
                )
            if spelt(name) in places:
                raise self._error(
                    line, f'there are two {sort}s "{name}". Remove or rename one.'
                )
            places[spelt(name)] = None
        return list(places)


def _label(text: str) -> str | None:
    if not (found := _LABEL.fullmatch(text)):
        return None
    return "supply" if found["supply"] else "demand"


def _titles(source: Source, sheet: Sheet) -> list[str]:
    """The header as it was written. A sheet has it in lower case, and here it holds names."""
    line = sheet.header.line
    if source.text is not None:
        below = io.StringIO(source.text.split("\n", line - 1)[-1])
        return list(
            map(
                cleaned,
                next(
                    csv.reader(below, delimiter=sheet.delimiter, skipinitialspace=True)
                ),
            )
        )
    if source.data.startswith(b"PAR1"):
        return list(map(cleaned, pl.read_parquet_schema(io.BytesIO(source.data))))
    from openpyxl import load_workbook  # Slow to import.

    from ..xlsx import cell_text

    written = []
    with warnings.catch_warnings(action="ignore"):
        for page in load_workbook(
            io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False
        ).worksheets:
            page.reset_dimensions()  # pyright: ignore[reportAttributeAccessIssue]
            cells = [
                cell
                for row in page.iter_rows(line, line)
                for cell in row
                if cell.value is not None
            ]
            written += [
                cleaned(cell_text(cell.value, cell.number_format)) for cell in cells
            ]
    spellings = {column_name(title): title for title in reversed(written)}
    return [spellings.get(title, title) for title in sheet.header.cells]
