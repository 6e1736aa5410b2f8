"""Look up one stored scenario, with its plan."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from ...solvers.contract.errors import InputError, listing
from ..store.layout import Layout
from ..store.schema import quoted
from ..store.views import plan_store


@dataclass(frozen=True)
class StoredScenario:
    """Its answer is the proved one, or else the latest that has a plan, or else the latest."""

    scenario_id: str
    study: str
    model: str
    sweep_id: str
    parameters: Mapping[str, Any]
    status: str
    objective_value: float | None
    bound: float | None
    metrics: Mapping[str, Any] | None
    message: str | None
    plan: Mapping[str, list[dict[str, Any]]]


def find_scenario(connection: DuckDBPyConnection, prefix: str) -> StoredScenario:
    matches = connection.execute(
        "SELECT DISTINCT scenario_id FROM railsweep_store.results WHERE starts_with(scenario_id, ?) ORDER BY 1 LIMIT 6",
        [prefix.strip().lower()],
    ).fetchall()
    if not matches:
        raise InputError(
            f'No scenario\'s id starts with "{prefix}". The view "results" lists the ids.'
        )
    if len(matches) > 1:
        examples = listing(scenario_id for (scenario_id,) in matches[:5])
        raise InputError(
            f'Several ids start with "{prefix}", such as {examples}. Give more characters.'
        )
    [
        (
            *head,
            parameters,
            status,
            value,
            bound,
            metrics,
            message,
            plan_id,
            model,
            layout,
        )
    ] = connection.execute(
        "SELECT scenario_id, study, sweep_id, parameters, status, objective_value, bound, metrics, message, "
        "plan_id, model, layout FROM railsweep_store.results JOIN railsweep_store.sweeps USING (sweep_id) "
        "WHERE scenario_id = ? ORDER BY status IN ('optimal', 'infeasible') DESC, plan_id IS NULL, "
        "started_at DESC, position LIMIT 1",
        matches[0],
    ).fetchall()
    plan = {}
    for table in Layout.from_json(layout).plan if plan_id else ():
        columns = ", ".join(quoted(column.name) for column in table.columns)
        query = f"SELECT {columns} FROM {plan_store(model, table.name)} WHERE plan_id = ? ORDER BY plan_row"
        plan[table.name] = pl.DataFrame(
            connection.sql(query, params=[plan_id])
        ).to_dicts()
    scenario_id, study, sweep_id = head
    return StoredScenario(
        scenario_id, study, model, sweep_id, json.loads(parameters), status, value, bound,
        json.loads(metrics or "null"), message, plan,
    )  # fmt: skip
