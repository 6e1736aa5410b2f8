"""Read a table's cells as text, from delimited text, xlsx or Parquet. The contents decide, not the file's name."""

import io
from collections.abc import Collection
from pathlib import Path

import polars as pl

from ...solvers.contract.errors import InputError
from .decoding import decode, shown
from .delimited import (
    MOST_CELLS,
    MOST_ROWS,
    Row,
    Sheet,
    cleaned,
    column_name,
    limited,
    split_sheet,
)


def read_sheet(
    path: Path, data: bytes, table: str, known: Collection[str], warnings: list[str]
) -> Sheet:
    name = shown(path)
    if data.startswith(b"PK\3\4"):
        from .xlsx import read_workbook  # openpyxl is slow to import.

        return read_workbook(data, name, table, known)
    if data.startswith(b"PAR1") and data.endswith(b"PAR1"):
        return _read_parquet(path, data, name)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{name}: is an old or a password-protected workbook. Save it as plain xlsx or CSV."
        )
    return split_sheet(decode(data, name, warnings), name, known)


def _read_parquet(path: Path, data: bytes, name: str) -> Sheet:
    """Its rows are numbered as lines would be, with the column names on the first."""
    import duckdb

    from .xlsx import MOST_UNPACKED_MEGABYTES, cell_text

    most_bytes = MOST_UNPACKED_MEGABYTES * 2**20
    too_large = InputError(
        f"{name}: is past a limit: {MOST_ROWS:,} rows, {MOST_CELLS:,} cells or {MOST_UNPACKED_MEGABYTES} MB unpacked. "
        "Leave out what is not needed."
    )
    try:
        # Polars does not show the unpacked size. The brackets keep DuckDB from reading the name as a pattern.
        literal = "".join(
            f"[{letter}]" if letter in "*?[" else letter
            for letter in str(path.absolute())
        )
        with duckdb.connect() as connection:
            query = "SELECT sum(total_uncompressed_size), sum(num_values) FROM parquet_metadata(?)"
            [(size, cells)] = connection.execute(query, [literal]).fetchall()
        if (size or 0) > most_bytes or (cells or 0) > MOST_CELLS:
            raise too_large
        frame = pl.read_parquet(io.BytesIO(data), n_rows=MOST_ROWS + 1).fill_nan(None)
        frame = frame.select(
            column
            for column in frame
            if not column.dtype.is_nested() and column.dtype != pl.Binary
        )
        texts = [
            column.cast(pl.String)
            for column in frame
            if column.dtype in (pl.String, pl.Categorical, pl.Enum)
        ]
        if (
            len(frame) > MOST_ROWS
            or sum(text.str.len_bytes().cast(pl.Int64).sum() for text in texts)
            > most_bytes
        ):
            raise too_large
        rows = (
            ["" if value is None else cleaned(cell_text(value)) for value in row]
            for row in frame.iter_rows()
        )
        kept = limited(
            (
                Row(line, cells)
                for line, cells in enumerate(rows, start=2)
                if any(cells)
            ),
            name,
        )
    except InputError:
        raise
    except (Exception, pl.exceptions.PanicException):
        raise InputError(
            f"{name}: is a damaged Parquet file. Write it again."
        ) from None
    return Sheet(",", Row(1, list(map(column_name, frame.columns))), kept)
