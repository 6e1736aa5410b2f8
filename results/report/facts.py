"""What the report shows, gathered from the database."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import polars as pl
from duckdb import DuckDBPyConnection

from ...solvers.contract.errors import InputError
from ...solvers.contract.insights import Insights, Row
from ...solvers.shared.phrases import cell
from ..database import fetch
from ..queries.lookup import find_scenario
from ..queries.named import named_queries, prepare_query
from ..queries.nearest import SweptAxis, nearest_to_base
from ..queries.studies import StoredStudy, completed_studies
from ..store.views import column_names, json_pointer, sql_name, study_view

# Past this, the page keeps only the scenarios within two axes of the chosen one: all
# that its charts need.
_MOST_ROWS = 20_000


class End(NamedTuple):
    """The main metric's least or greatest figure along an axis, and where that is."""

    at: str
    figure: float


class Swing(NamedTuple):
    """How far one axis alone moves the main metric, among the proved optima."""

    key: str
    low: End
    high: End
    infeasible: int


class Facts:
    """A study's latest completed run, seen from one chosen scenario.

    `axes` gives each swept key's column, and `centre` is the chosen scenario's row.
    `everything` has a row for each scenario, and `rows` those that the page keeps.
    """

    def __init__(
        self, connection: DuckDBPyConnection, study: str | None, scenario: str | None
    ) -> None:
        stored = _choose_study(connection, study, scenario)
        self.study = stored.name
        self.layout = stored.layout
        self.model = stored.model()
        self.axes = dict(zip(self.layout.axes, column_names(self.layout), strict=False))

        query = f"SELECT * EXCLUDE (message) FROM {study_view(self.study)}"
        rows = fetch(connection, query).frame
        self.everything = _with_labels(rows, self.axes.values())
        self.metrics = self._metrics_with_figures()
        self.main_metric = self._main_metric()

        wanted = scenario or _optimum_nearest_base(connection, stored)
        self.chosen = find_scenario(connection, wanted)
        centre = self.everything.filter(scenario_id=self.chosen.scenario_id)
        if centre.is_empty():
            raise InputError(
                f"Scenario {scenario} is not in the latest run of {self.study}. "
                "Choose one that is."
            )
        self.centre: dict[str, Any] = centre.row(0, named=True)
        self.rows = self._rows_for_page()

        self.insights = Insights()
        if self.model and self.model.insights:
            self.insights = self.model.insights(_SweepReader(connection, self))

    def _metrics_with_figures(self) -> list[str]:
        """The columns of the metrics that are plain numbers, and not always NULL."""
        plain = {
            sql_name(metric.name)
            for metric in self.layout.metrics
            if metric.parts is None
        }
        after_keys = column_names(self.layout)[len(self.layout.keys) :]
        return [
            column
            for column in after_keys
            if column in plain and self.everything[column].count()
        ]

    def _main_metric(self) -> str | None:
        if self.model and self.model.main_metric in self.metrics:
            return self.model.main_metric
        return self.metrics[0] if self.metrics else None

    def _rows_for_page(self) -> pl.DataFrame:
        if len(self.everything) <= _MOST_ROWS:
            return self.everything
        differences = [
            pl.col(column).ne_missing(self.centre[column]).cast(pl.Int32)
            for column in self.axes.values()
        ]
        is_near = pl.sum_horizontal(0, *differences) <= 2
        return self.everything.filter(is_near).head(3 * _MOST_ROWS)

    def as_chosen(self, rows: pl.DataFrame, columns: Iterable[str]) -> pl.DataFrame:
        """The rows that agree with the chosen scenario in these columns."""
        agreements = [pl.col(name).eq_missing(self.centre[name]) for name in columns]
        return rows.filter(True, *agreements)

    def along(self, column: str) -> pl.DataFrame:
        """The scenarios that differ from the chosen one on this axis alone."""
        others = [other for other in self.axes.values() if other != column]
        return self.as_chosen(self.everything, others).sort(column)

    def swings(self) -> list[Swing]:
        """How far each axis alone moves the main metric. The widest is first."""
        metric = self.main_metric
        if metric is None:
            return []
        swings = []
        for key, column in self.axes.items():
            line = self.along(column)
            optima = line.filter(status="optimal").drop_nulls(metric).sort(metric)
            if len(line) < 2 or optima.is_empty():
                continue
            low = End(cell(optima[column][0]), optima[metric][0])
            high = End(cell(optima[column][-1]), optima[metric][-1])
            infeasible = len(line.filter(status="infeasible"))
            swings.append(Swing(key, low, high, infeasible))
        return sorted(swings, key=lambda swing: swing.low.figure - swing.high.figure)


class _SweepReader:
    """The `SweepReader` through which a model's insights see the run."""

    def __init__(self, connection: DuckDBPyConnection, facts: Facts) -> None:
        self._connection = connection
        self._facts = facts

    def along(self, key: str) -> list[dict[str, Any]]:
        """The scenarios that differ from the chosen one in this key alone."""
        if key not in self._facts.axes:
            return []
        return self._facts.along(self._facts.axes[key]).to_dicts()

    def ask(
        self, query: str, along: str, arguments: Sequence[str] = ()
    ) -> Sequence[Row]:
        """A named query's rows for the chosen scenario, with only `along` left free."""
        facts = self._facts
        if not named_queries()[query].suits(facts.layout):
            return []
        prepared = prepare_query(self._connection, query, facts.study, arguments)
        rows = fetch(self._connection, prepared.sql).frame
        held = [
            column
            for key, column in facts.axes.items()
            if key != along and column in rows.columns
        ]
        return facts.as_chosen(_with_labels(rows, held), held).to_dicts()


def _choose_study(
    connection: DuckDBPyConnection, study: str | None, scenario: str | None
) -> StoredStudy:
    """The study that is named, or else the scenario's, or else the latest to run."""
    if study is None and scenario is not None:
        study = find_scenario(connection, scenario).study
    studies = completed_studies(connection, study)
    if not studies:
        raise InputError(
            "No study has a completed run in this database. "
            'Make one with "railsweep run".'
        )
    return studies[0]


def _with_labels(rows: pl.DataFrame, columns: Iterable[str]) -> pl.DataFrame:
    """Turn those of these columns that hold lists or flags into text."""
    for name in columns:
        column = rows[name]
        if not column.dtype.is_numeric() and column.dtype != pl.String:
            labels = [cell(value) for value in column.to_list()]
            rows = rows.with_columns(pl.Series(name, labels, pl.String))
    return rows


def _optimum_nearest_base(connection: DuckDBPyConnection, study: StoredStudy) -> str:
    """The id of the nearest proved optimum, or else of the nearest scenario."""
    keys = study.layout.axes
    columns = ["scenario_id", "status"]
    for number, key in enumerate(keys):
        value = f"json_extract(parameters, {json_pointer([key])})::VARCHAR"
        columns.append(f"coalesce({value}, 'null') AS axis_{number}")
    query = f"""
        SELECT {", ".join(columns)} FROM railsweep_store.results
        WHERE sweep_id = ? ORDER BY position
    """
    rows = pl.DataFrame(connection.sql(query, params=[study.sweep_id]))

    axes = []
    for number, key in enumerate(keys):
        texts = rows[f"axis_{number}"]
        distinct = texts.unique()
        values = [json.loads(text) for text in distinct]
        indices = texts.cast(pl.Enum(distinct)).to_physical().to_numpy()
        axes.append(SweptAxis(values, indices, study.layout.base.get(key)))
    is_optimal = (rows["status"] == "optimal").to_numpy()
    return rows["scenario_id"][nearest_to_base(axes, is_optimal)]
