"""Write the rows of a query as a table, CSV, JSON or Parquet."""

import io
import json
import math
import sys
from decimal import Decimal
from itertools import chain
from pathlib import Path

import polars as pl

from ...results.database import Rows
from ...scenarios.tables.writer import FORMULA, NUMBER, xlsx_bytes
from ...solvers.contract.errors import InputError
from .terminal import complain, jsonable, screen_width, table_lines

_ENDINGS = {
    ".csv": "csv",
    ".json": "json",
    ".parquet": "parquet",
    ".xlsx": "xlsx",
    ".txt": "table",
}
_ROWS_ON_A_TERMINAL = 1000
_ROWS_IN_A_SHEET = 1_048_575


def export(rows: Rows, format: str | None, output: Path | None, database: Path) -> None:
    if output is not None:
        if output.exists() and database.exists() and output.samefile(database):
            raise InputError(
                f"{output}: is the database itself. Choose another file for -o."
            )
        if format is None and output.suffix.lower() not in _ENDINGS:
            raise InputError(
                f"{output}: its ending names no format. Add --format csv, json, parquet, xlsx or table."
            )
        format = format or _ENDINGS[output.suffix.lower()]
    on_terminal = output is None and sys.stdout.isatty()
    if format in ("parquet", "xlsx") and on_terminal:
        raise InputError(f"{format} is not text. Add -o FILE.")
    total = len(rows.frame)
    if format in (None, "table") and on_terminal:
        rows = rows._replace(frame=rows.frame.head(_ROWS_ON_A_TERMINAL))
    write = {"csv": _csv, "json": _json, "parquet": _parquet, "xlsx": _xlsx}.get(
        format or "table"
    )
    data = (
        write(rows) if write else _table(rows, screen_width() if on_terminal else None)
    )
    if output is None:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
        if len(rows.frame) < total:
            complain(
                f"The first {len(rows.frame):,} of {total:,} rows. For all, add -o FILE or use a pipe."
            )
        return
    try:
        output.write_bytes(data)
    except OSError as error:
        raise InputError(
            f"{output}: cannot be written ({error.strerror}). Choose another file for -o."
        ) from None


def _records(rows: Rows) -> list[dict[str, object]]:
    records = rows.frame.to_dicts()
    for record in records:
        for name in rows.json_columns:
            record[name] = json.loads(record[name] or "null")
    return records


def _table(rows: Rows, room: int | None) -> bytes:
    lines = table_lines(
        rows.frame.columns, (list(record.values()) for record in _records(rows)), room
    )
    return "".join(f"{line}\n" for line in lines).encode()


def _json(rows: Rows) -> bytes:
    return (
        json.dumps(_finite(_records(rows)), default=jsonable, ensure_ascii=False) + "\n"
    ).encode()


def _finite(value: object) -> object:
    """JSON has no NaN and no infinity."""
    if isinstance(value, dict):
        return {str(key): _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _csv(rows: Rows) -> bytes:
    columns = [_not_a_formula(_flat(column)) for column in rows.frame.iter_columns()]
    titles = _not_a_formula(pl.Series(rows.frame.columns))
    return pl.DataFrame(dict(zip(titles, columns, strict=True))).write_csv().encode()


def _flat(column: pl.Series) -> pl.Series:
    if column.dtype.is_nested():
        texts = [
            None if v is None else json.dumps(v, default=jsonable, ensure_ascii=False)
            for v in column.to_list()
        ]
        return pl.Series(texts, dtype=pl.String)
    if column.dtype == pl.Binary:
        return pl.Series(
            [None if v is None else jsonable(v) for v in column], dtype=pl.String
        )
    return (
        column.cast(pl.String) if column.dtype in (pl.Categorical, pl.Enum) else column
    )


def _not_a_formula(column: pl.Series) -> pl.Series:
    if column.dtype != pl.String:
        return column
    text = pl.lit(column)
    risky = text.str.contains(FORMULA) & ~text.str.contains(NUMBER)
    return pl.select(
        pl.when(risky).then(pl.lit("'") + text).otherwise(text)
    ).to_series()


def _parquet(rows: Rows) -> bytes:
    rows.frame.write_parquet(buffer := io.BytesIO())
    return buffer.getvalue()


def _xlsx(rows: Rows) -> bytes:
    if len(rows.frame) > _ROWS_IN_A_SHEET:
        raise InputError(
            f"{len(rows.frame):,} rows do not fit in a sheet. Use --format csv or parquet."
        )

    def plain(value: object) -> object:
        return (
            _finite(value)
            if value is None or isinstance(value, str | int | float | Decimal)
            else jsonable(value)
        )

    values = zip(
        *(_flat(column).to_list() for column in rows.frame.iter_columns()), strict=True
    )
    return xlsx_bytes(
        chain([rows.frame.columns], ([plain(value) for value in row] for row in values))
    )
