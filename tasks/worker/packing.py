"""Answers as the tables in which they are stored."""

import json
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from itertools import chain
from typing import Any

import numpy as np
import polars as pl

from ...results.store.answers import ANSWER_COLUMNS, Answers
from ...solvers.contract.model import AnyModel
from ...solvers.contract.tables import Kind, Table
from .answering import Answer

_encode = json.JSONEncoder(
    separators=(",", ":"), ensure_ascii=False, allow_nan=False
).encode


def pack(model: AnyModel, answers: Iterable[tuple[int, Answer]]) -> Answers:
    """`answers` pairs each answer with its scenario's position."""
    rows = []
    # Many scenarios share one plan object. It is kept here, so that its id() stays its own.
    seen: dict[int, tuple[object, str | None]] = {id(None): (None, None)}
    plans: dict[str, object] = {}
    for position, (status, figures, bound, message, plan) in answers:
        if id(plan) not in seen:
            plan_id = _plan_id(model, plan)
            seen[id(plan)], plans[plan_id] = (plan, plan_id), plan
        value, metrics = (
            (figures.objective_value, _encode(figures.metrics))
            if figures
            else (None, None)
        )
        rows.append(
            (position, status.value, value, bound, metrics, message, seen[id(plan)][1])
        )
    tables = {table.name: _stacked(table, plans) for table in model.plan}
    return Answers(_frame(rows, {"position": pl.Int64} | ANSWER_COLUMNS), tables)


def _stacked(table: Table, plans: Mapping[str, object]) -> pl.DataFrame:
    parts = [getattr(plan, table.name) for plan in plans.values()]
    sizes = np.array([len(part) for part in parts], dtype=np.int64)
    owners = np.repeat(np.arange(len(parts)), sizes)
    schema = {column.name: column.kind.dtype for column in table.columns}
    if any(isinstance(part, pl.DataFrame) for part in parts):
        frames = (
            part if isinstance(part, pl.DataFrame) else _frame(part, schema)
            for part in parts
        )
        body = pl.concat(
            frame.select(pl.col(name).cast(dtype) for name, dtype in schema.items())
            for frame in frames
        )
    else:
        body = _frame(list(chain.from_iterable(parts)), schema)
    return pl.DataFrame(
        [
            pl.Series("plan_id", list(plans), pl.String).gather(owners),
            pl.Series(
                "plan_row",
                np.arange(len(owners)) - (sizes.cumsum() - sizes)[owners],
                pl.Int32,
            ),
            *body,
        ]
    )


def _frame(rows: Sequence[Sequence[Any]], schema: Mapping[str, Any]) -> pl.DataFrame:
    columns = zip(*rows, strict=True) if rows else [()] * len(schema)
    return pl.DataFrame(
        [
            _series(*column, values)
            for column, values in zip(schema.items(), columns, strict=True)
        ]
    )


def _series(name: str, dtype: pl.DataType, values: Sequence[Any]) -> pl.Series:
    if dtype != Kind.NAMES.dtype:
        return pl.Series(name, values, dtype)
    # Polars takes lists slowly, and few of them differ.
    distinct: dict[tuple[str, ...], int] = {}
    indices = [distinct.setdefault(tuple(value), len(distinct)) for value in values]
    return pl.Series(name, list(map(list, distinct)), dtype).gather(
        pl.Series(indices, dtype=pl.UInt32)
    )


def _plan_id(model: AnyModel, plan: object) -> str:
    tables = {table.name: getattr(plan, table.name) for table in model.plan}
    return sha256(
        json.dumps([model.name, tables], default=_as_text).encode()
    ).hexdigest()[:20]


def _as_text(value: object) -> str:
    return value.write_ndjson() if isinstance(value, pl.DataFrame) else str(value)
