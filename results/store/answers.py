"""Answers on their way from a worker to the database."""

from collections.abc import Mapping

import polars as pl

ANSWER_COLUMNS = {
    "status": pl.String,
    "objective_value": pl.Float64,
    "bound": pl.Float64,
    "metrics": pl.String,
    "message": pl.String,
    "plan_id": pl.String,
}
PROVED = ("optimal", "infeasible")


class Answers:
    """The answers of one batch, and what it took to find them.

    `rows` has a row for each scenario, with its `position`. `plans` has the rows of
    their plans, by table name.
    """

    def __init__(self, rows: pl.DataFrame, plans: Mapping[str, pl.DataFrame]) -> None:
        self.rows = rows
        self.plans = plans
        self.solver_calls = 0
        self.seconds = 0.0
        self.worker: str | None = None
