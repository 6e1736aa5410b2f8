"""Find the header and the rows of a table, and split delimited text into them."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

from ...solvers.contract.errors import InputError

_DELIMITERS = ",;\t|"
HEADER_WITHIN = 30
MOST_ROWS = 1_000_000
MOST_CELLS = 20_000_000
_MOST_LINES = 2 * 1_048_576  # A spreadsheet may save all of its empty rows.
LONGEST_LINE = 100_000


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    delimiter: str
    header: Row  # In lower case, with underscores between words.
    rows: list[Row]


def column_name(title: str) -> str:
    return re.sub(r"[\s_-]+", "_", title.strip().casefold())


def cleaned(cell: str) -> str:
    """Without stray spaces, or the apostrophe that keeps a spreadsheet from running it."""
    text = " ".join(unicodedata.normalize("NFC", cell).replace("\u200b", "").split())
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def find_header(rows: Iterable[Row], known: Collection[str]) -> tuple[int, Row] | None:
    """The first row with the most known names, and how many it has."""
    named = (Row(row.line, list(map(column_name, row.cells))) for row in rows)
    return max(
        ((len(set(row.cells).intersection(known)), row) for row in named),
        key=itemgetter(0),
        default=None,
    )


def limited(rows: Iterable[Row], name: str) -> list[Row]:
    if len(kept := list(islice(rows, MOST_ROWS + 1))) > MOST_ROWS:
        raise _too_many_rows(name)
    return kept


def _too_many_rows(name: str) -> InputError:
    return InputError(
        f"{name}: has more than the limit of {MOST_ROWS:,} rows. Split the study."
    )


def split_sheet(text: str, name: str, known: Collection[str]) -> Sheet:
    """The header is the early row with most known names, whichever delimiter gives it."""
    _refuse_oversize(text, name)
    start = text[: 2 * HEADER_WITHIN * LONGEST_LINE]
    headers = [
        (*found, delimiter)
        for delimiter in _DELIMITERS
        if (
            found := find_header(
                islice(_rows(start, name, delimiter, strict=False), HEADER_WITHIN),
                known,
            )
        )
    ]
    if not headers:
        raise InputError(
            f"{name}: is empty. It needs a header, and a row for each entry."
        )
    _, header, delimiter = max(
        headers, key=lambda found: (found[0], 0 if found[0] else len(found[1].cells))
    )
    # Titles are left out before the strict reading: a stray quote in one does no harm.
    below = "\n" * (header.line - 1) + text.split("\n", header.line - 1)[-1]
    return Sheet(
        delimiter,
        header,
        limited(islice(_rows(below, name, delimiter, strict=True), 1, None), name),
    )


def _refuse_oversize(text: str, name: str) -> None:
    """By counting alone, before any row is built."""
    lines = text.count("\n")
    if lines > _MOST_LINES or (
        lines > MOST_ROWS
        and sum(1 for _ in re.finditer(r"(?m)^[,;\t| ]*+.", text))
        > MOST_ROWS + HEADER_WITHIN
    ):
        raise _too_many_rows(name)
    if max(map(text.count, _DELIMITERS)) > MOST_CELLS:
        raise InputError(
            f"{name}: has more than the limit of {MOST_CELLS:,} cells. Leave out what is not needed."
        )
    if long := re.search(rf"(?m)^.{{{LONGEST_LINE + 1}}}", text):
        line = text.count("\n", 0, long.start()) + 1
        raise InputError(
            f"{name}, line {line}: is longer than the limit of {LONGEST_LINE:,} characters. Is it CSV?"
        )


def _rows(text: str, name: str, delimiter: str, strict: bool) -> Iterator[Row]:
    # Strict, because a quote that is not closed would swallow the rows after it in silence.
    padding = re.compile(rf'(?<=") +(?={re.escape(delimiter)}|$)')
    lines = (
        padding.sub("", line) if '" ' in line else line for line in io.StringIO(text)
    )
    reader = csv.reader(
        lines, delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    line = 1
    try:
        for cells in reader:
            texts = [cleaned(cell) for cell in cells] if any(cells) else []
            if any(texts):
                yield Row(line, texts)
            line = reader.line_num + 1
    except csv.Error:
        if strict:
            raise InputError(
                f"{name}, line {line}: a quote is not closed, or has text after it. Correct or remove it."
            ) from None
