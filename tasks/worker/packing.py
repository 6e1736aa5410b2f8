"""Answers as the tables in which they are stored."""

import json
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from itertools import chain
from typing import Any

import numpy as np
import polars as pl

from ...results.store.answers import ANSWER_COLUMNS, Answers
from ...results.store.packed import packed
from ...solvers.contract.model import AnyModel
from ...solvers.contract.tables import Kind, Table
from .answering import Answer

_encode = json.JSONEncoder(
    separators=(",", ":"), ensure_ascii=False, allow_nan=False
).encode


def pack(model: AnyModel, answers: Iterable[tuple[int, Answer]]) -> Answers:
    """Turn answers, each with its scenario's position, into tables to store."""
    rows = []
    plans: dict[str, object] = {}
    # Many scenarios share one plan object, which is hashed only once. Each is kept, so
    # that its id() stays its own.
    plan_ids: dict[int, str | None] = {id(None): None}
    kept = []
    for position, (status, figures, bound, message, plan) in answers:
        if id(plan) not in plan_ids:
            new_id = _plan_id(model, plan)
            plan_ids[id(plan)] = new_id
            plans[new_id] = plan
            kept.append(plan)
        value = metrics = None
        if figures:
            value = figures.objective_value
            metrics = _encode(figures.metrics)
        plan_id = plan_ids[id(plan)]
        rows.append((position, status.value, value, bound, metrics, message, plan_id))
    tables = {table.name: _stacked(table, plans) for table in model.plan}
    frame = _frame(rows, {"position": pl.Int64} | ANSWER_COLUMNS)
    return Answers(frame, packed(tables))


def _stacked(table: Table, plans: Mapping[str, object]) -> pl.DataFrame:
    """One table of all these plans, with each row's plan and its number in that."""
    parts = [getattr(plan, table.name) for plan in plans.values()]
    sizes = np.array([len(part) for part in parts], dtype=np.int64)
    starts = sizes.cumsum() - sizes
    owners = np.repeat(np.arange(len(parts)), sizes)
    plan_ids = pl.Series("plan_id", list(plans), pl.String).gather(owners)
    numbers = pl.Series("plan_row", np.arange(len(owners)) - starts[owners], pl.Int32)
    body = _joined(table, parts)
    return pl.DataFrame([plan_ids, numbers, *body.iter_columns()])


def _joined(table: Table, parts: Sequence[Any]) -> pl.DataFrame:
    """One frame from the parts of a table, each of them rows or a frame."""
    schema = {column.name: column.kind.dtype for column in table.columns}
    if not any(isinstance(part, pl.DataFrame) for part in parts):
        return _frame(list(chain.from_iterable(parts)), schema)
    typed = [pl.col(name).cast(dtype) for name, dtype in schema.items()]
    frames = []
    for part in parts:
        frame = part if isinstance(part, pl.DataFrame) else _frame(part, schema)
        frames.append(frame.select(typed))
    return pl.concat(frames)


def _frame(rows: Sequence[Sequence[Any]], schema: Mapping[str, Any]) -> pl.DataFrame:
    columns = zip(*rows, strict=True) if rows else [()] * len(schema)
    series = [
        _series(name, dtype, values)
        for (name, dtype), values in zip(schema.items(), columns, strict=True)
    ]
    return pl.DataFrame(series)


def _series(name: str, dtype: pl.DataType, values: Sequence[Any]) -> pl.Series:
    if dtype != Kind.NAMES.dtype:
        return pl.Series(name, values, dtype)
    # Polars takes lists slowly, and few of them differ.
    distinct: dict[tuple[str, ...], int] = {}
    indices = [distinct.setdefault(tuple(value), len(distinct)) for value in values]
    lists = pl.Series(name, [list(names) for names in distinct], dtype)
    return lists.gather(pl.Series(indices, dtype=pl.UInt32))


def _plan_id(model: AnyModel, plan: object) -> str:
    """A digest of a plan's tables, so that equal plans are stored once."""
    tables = {table.name: getattr(plan, table.name) for table in model.plan}
    text = json.dumps([model.name, tables], default=_as_text)
    return sha256(text.encode()).hexdigest()[:20]


def _as_text(value: object) -> str:
    return value.write_ndjson() if isinstance(value, pl.DataFrame) else str(value)
