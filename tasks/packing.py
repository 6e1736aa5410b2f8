"""Answers as the tables in which they are stored."""

import json
from collections.abc import Iterable
from hashlib import sha256

import polars as pl

from ..results.answers import ANSWER_COLUMNS, Answers
from ..solvers.model import AnyModel
from .answering import Answer

_encode = json.JSONEncoder(separators=(",", ":"), ensure_ascii=False, allow_nan=False).encode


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
        value, metrics = (figures.objective_value, _encode(figures.metrics)) if figures else (None, None)
        rows.append((position, status.value, value, bound, metrics, message, seen[id(plan)][1]))
    tables = {
        table.name: pl.DataFrame(
            [(plan_id, n, *row) for plan_id, plan in plans.items() for n, row in enumerate(getattr(plan, table.name))],
            {"plan_id": pl.String, "plan_row": pl.Int32} | {c.name: c.kind.dtype for c in table.columns},
            orient="row",
        )
        for table in model.plan
    }
    return Answers(pl.DataFrame(rows, {"position": pl.Int64} | ANSWER_COLUMNS, orient="row"), tables)


def _plan_id(model: AnyModel, plan: object) -> str:
    tables = {table.name: getattr(plan, table.name) for table in model.plan}
    return sha256(json.dumps([model.name, tables], default=str).encode()).hexdigest()[:20]
