"""Find the header and the rows in delimited text."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import islice
from typing import NamedTuple

from ..solvers.errors import InputError

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 30
_MOST_ROWS = 1_000_000


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    delimiter: str
    header: Row  # In lower case, with underscores between words.
    rows: list[Row]


def split_sheet(text: str, name: str, known: Collection[str]) -> Sheet:
    """The header is the early row with most known names, whichever delimiter gives it."""
    best: tuple[int, str, Row] | None = None
    for delimiter in _DELIMITERS:
        for row in islice(_rows(text, name, delimiter, strict=False), _HEADER_WITHIN):
            names = [re.sub(r"[\s_-]+", "_", cell.casefold()) for cell in row.cells]
            matches = len(set(names).intersection(known))
            if best is None or matches > best[0]:
                best = matches, delimiter, Row(row.line, names)
    if best is None:
        raise InputError(f"{name}: is empty. It needs a header, and a row for each entry.")
    _, delimiter, header = best
    # Titles are left out before the strict reading: a stray quote in one does no harm.
    below = "\n" * (header.line - 1) + text.split("\n", header.line - 1)[-1]
    rows = list(islice(_rows(below, name, delimiter, strict=True), 1, _MOST_ROWS + 2))
    if len(rows) > _MOST_ROWS:
        raise InputError(f"{name}: has more than the limit of {_MOST_ROWS:,} rows. Split the study.")
    return Sheet(delimiter, header, rows)


def _rows(text: str, name: str, delimiter: str, strict: bool) -> Iterator[Row]:
    # Strict, because a quote that is not closed would swallow the rows after it in silence.
    padding = re.compile(rf'(?<=") +(?={re.escape(delimiter)}|$)')
    lines = (padding.sub("", line) if '" ' in line else line for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            cleaned = [" ".join(cell.replace("\u200b", "").split()) for cell in cells]
            if any(cleaned):
                yield Row(line, cleaned)
            line = reader.line_num + 1
    except csv.Error:
        if strict:
            raise InputError(
                f"{name}, line {line}: a quote is not closed, or has text after it. Correct or remove it."
            ) from None
