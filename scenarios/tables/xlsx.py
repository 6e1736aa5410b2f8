"""The sheets of an xlsx workbook, as rows of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

from openpyxl import load_workbook

from ...solvers.contract.errors import InputError, listing
from ...solvers.shared.clock import format_time
from .delimited import (
    HEADER_WITHIN,
    MOST_CELLS,
    Row,
    Sheet,
    cleaned,
    column_name,
    find_header,
    limited,
)

MOST_UNPACKED_MEGABYTES = 200
_LAST_ROW = 1_048_576


def read_workbook(data: bytes, name: str, table: str, known: Collection[str]) -> Sheet:
    """Takes the sheet that is named after the table, or else the one whose header fits it best."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MOST_UNPACKED_MEGABYTES * 2**20:
            raise InputError(
                f"{name}: unpacks to more than the limit of {MOST_UNPACKED_MEGABYTES} MB. Save it as CSV."
            )
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            sheet, header = _choose(book.worksheets, name, table, known)
            return Sheet(
                ",",
                header,
                limited(
                    (row for row in _rows(sheet, name) if row.line > header.line), name
                ),
            )
    except InputError:
        raise
    except Exception:  # openpyxl raises all kinds on a damaged file.
        raise InputError(
            f"{name}: is not an xlsx workbook, or is damaged. Save it again, as xlsx or CSV."
        ) from None


def _choose(
    sheets: list[Any], name: str, table: str, known: Collection[str]
) -> tuple[Any, Row]:
    named = [sheet for sheet in sheets if column_name(sheet.title) == table]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    headers = [
        (sheet, find_header(islice(_rows(sheet, name), HEADER_WITHIN), known))
        for sheet in named or visible
    ]
    if not (found := [(sheet, *header) for sheet, header in headers if header]):
        raise InputError(
            f"{name}: is empty. It needs a header, and a row for each entry."
        )
    most = max(matches for _, matches, _ in found)
    best = [(sheet, header) for sheet, matches, header in found if matches == most]
    if len(best) > 1 and most:
        titles = listing(f'"{sheet.title}"' for sheet, _ in best)
        raise InputError(
            f'{name}: the sheets {titles} could each be the table. Name the right one "{table}".'
        )
    return best[0]


def _rows(sheet: Any, name: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs write a wrong size, which would drop rows.
    cells = 0
    for line, row in enumerate(sheet.iter_rows(), start=1):
        if (cells := cells + len(row)) > MOST_CELLS or line > _LAST_ROW:
            raise InputError(
                f"{name}: has more than the limit of {MOST_CELLS:,} cells. Delete the unused ones."
            )
        texts = [
            ""
            if cell.value is None
            else cleaned(cell_text(cell.value, cell.number_format))
            for cell in row
        ]
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            yield Row(line, texts)


def cell_text(value: object, number_format: str = "") -> str:
    """A typed value as it would stand in a clean CSV file."""
    match value:
        case bool():
            return str(value).lower()
        case time():
            return format_time(
                value.hour * 3600
                + value.minute * 60
                + value.second
                + round(value.microsecond / 1e6)
            )
        case timedelta():
            return (
                format_time(round(value.total_seconds()))
                if value >= timedelta()
                else str(value)
            )
        case datetime() if (
            value.year == 1900
        ):  # A time past 24:00, in a cell that shows only the clock.
            return cell_text(value - datetime(1899, 12, 31))
        case int() | float() if abs(value) < 1e15 and value == int(value):
            if re.fullmatch(
                r"0+\.00", number_format
            ):  # As a time is typed in some countries: 7.00.
                return f"{value:.2f}"
            # A format such as 0000 is how a spreadsheet keeps a train number's leading zeros.
            return str(int(value)).zfill(
                len(number_format) if re.fullmatch("0+", number_format) else 0
            )
        case float() if re.fullmatch(r"0+\.00", number_format) and value == round(
            value, 2
        ):
            return f"{value:.2f}"
    return str(value)
