"""What the report says and shows, gathered from the database."""

import json
from collections.abc import Iterator
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from ...solvers.contract.errors import InputError, counted, listing
from ...solvers.shared.phrases import cell, tally
from ..database import fetch
from ..queries.lookup import find_scenario
from ..queries.named import completed_studies, named_queries, prepare_query
from ..store.layout import Layout
from ..store.views import column_names, sql_name, study_view

# Past this, the page keeps only the scenarios within two axes of the chosen one: all that its charts need.
_MOST_ROWS = 20_000


class Facts:
    def __init__(
        self, connection: DuckDBPyConnection, study: str | None, scenario: str | None
    ) -> None:
        self._connection = connection
        if study is None and scenario is not None:
            study = find_scenario(connection, scenario).study
        if not (layouts := completed_studies(connection, study)):
            raise InputError(
                'No study has a completed run in this database. Make one with "railsweep run".'
            )
        self.study, self.layout = next(iter(layouts.items()))
        names = column_names(self.layout)
        self.axes = dict(zip(self.layout.axes, names, strict=False))
        wanted = {
            sql_name(metric.name)
            for metric in self.layout.metrics
            if metric.parts is None
        }
        rows = fetch(
            connection, f"SELECT * EXCLUDE (message) FROM {study_view(self.study)}"
        ).frame
        self.metrics = [
            name
            for name in names[len(self.layout.keys) :]
            if name in wanted and rows[name].count()
        ]
        self.everything = rows.with_columns(
            _as_labels(rows[column]) for column in self.axes.values()
        )
        self.chosen = find_scenario(
            connection,
            scenario or _nearest_to_base(self.everything, self.layout, self.axes),
        )
        if (
            centre := self.everything.filter(scenario_id=self.chosen.scenario_id)
        ).is_empty():
            raise InputError(
                f"Scenario {scenario} is not in the latest run of {self.study}. Choose one that is."
            )
        self.centre: dict[str, Any] = centre.row(0, named=True)
        away = pl.sum_horizontal(
            0,
            *(
                pl.col(c).ne_missing(self.centre[c]).cast(pl.Int32)
                for c in self.axes.values()
            ),
        )
        self.rows = (
            self.everything
            if len(rows) <= _MOST_ROWS
            else self.everything.filter(away <= 2).head(3 * _MOST_ROWS)
        )
        self.break_even = self._break_even()

    def along(self, column: str) -> pl.DataFrame:
        """The scenarios that differ from the chosen one on this axis alone."""
        others = [
            pl.col(other).eq_missing(self.centre[other])
            for other in self.axes.values()
            if other != column
        ]
        return self.everything.filter(True, *others).sort(column)

    def _ask(self, name: str) -> pl.DataFrame | None:
        if not named_queries()[name].suits(self.layout):
            return None
        return fetch(
            self._connection, prepare_query(self._connection, name, self.study).sql
        ).frame

    def _break_even(self) -> list[dict[str, Any]]:
        if (found := self._ask("break-even")) is None:
            return []
        setting = [
            column
            for column in self.axes.values()
            if column in found.columns and column != "cost_ratio"
        ]
        found = found.with_columns(_as_labels(found[column]) for column in setting)
        return found.filter(
            True,
            *(pl.col(column).eq_missing(self.centre[column]) for column in setting),
        ).to_dicts()

    @property
    def main_metric(self) -> str | None:
        return "cost" if "cost" in self.metrics else next(iter(self.metrics), None)

    def swings(self) -> list[tuple[str, dict[str, Any], dict[str, Any], int]]:
        """For each axis alone: the optima with the least and the most, and the infeasible. The widest is first."""
        found, metric = [], self.main_metric
        for key, column in self.axes.items() if metric else ():
            line = self.along(column)
            if len(line) > 1 and len(
                optimal := line.filter(status="optimal")
                .drop_nulls(metric)
                .sort(str(metric))
            ):
                ends = [
                    {"at": cell(row[column]), "figure": row[str(metric)]}
                    for row in optimal[[0, -1]].to_dicts()
                ]
                found.append(
                    (key, ends[0], ends[1], len(line.filter(status="infeasible")))
                )
        return sorted(found, key=lambda swing: swing[1]["figure"] - swing[2]["figure"])

    def sentences(self) -> Iterator[str]:
        counts = dict(self.everything["status"].value_counts().iter_rows())
        yield f"The study has {counted(len(self.everything), 'scenario')}: {tally(counts)}."
        setting = ", ".join(
            f"{key} {cell(self.centre[column])}" for key, column in self.axes.items()
        )
        figures = "; ".join(
            f"{k} {cell(v)}"
            for k, v in (self.chosen.metrics or {}).items()
            if v is not None
        )
        verdict = {
            "optimal": "the optimum is",
            "feasible": "the best plan found, which is not proved best, has",
        }
        answer = (
            f"{verdict[self.chosen.status]} {figures}."
            if figures
            else f"it is {self.chosen.status}: {self.chosen.message}"
        )
        yield f"In the chosen scenario{f' ({setting})' if setting else ''}, {answer}"
        for point in self.break_even:
            below, above = (
                _fleet(point[side]) for side in ("fleet_below", "fleet_above")
            )
            doubt = (
                ""
                if point["proved"]
                else " Another fleet may be cheaper near there: use a finer step."
            )
            yield f"The cheapest fleet changes from {below} to {above} at a cost ratio of {point['exactly']}.{doubt}"
        for key, low, high, _ in self.swings()[:3]:
            if low["figure"] != high["figure"]:
                ends = " to ".join(
                    f"{cell(end['figure'])} (at {end['at']})" for end in (low, high)
                )
                yield f"{key} alone moves {self.main_metric} from {ends}."
        for key, column in self.axes.items():
            if (
                len(without := self.along(column).filter(status="infeasible"))
                and self.chosen.metrics
            ):
                yield f"There is no plan if {key} alone is {listing(map(cell, without[column]), 6)}."
        if len(optimal := self.everything.filter(status="optimal")) > 1:
            ranges = [
                f"{m} {cell(optimal[m].min())} to {cell(optimal[m].max())}"
                for m in self.metrics[:3]
            ]
            yield f"Over all proved optima: {'; '.join(ranges)}."


def _fleet(text: str) -> str:
    return " + ".join(
        f"{count} {name}" for name, count in json.loads(text).items() if count
    )


def _as_labels(column: pl.Series) -> pl.Series:
    if column.dtype.is_numeric() or column.dtype == pl.String:
        return column
    return pl.Series(
        column.name, [cell(value) for value in column.to_list()], pl.String
    )


def _nearest_to_base(rows: pl.DataFrame, layout: Layout, axes: dict[str, str]) -> str:
    """Among the proved optima, if there are any."""
    distances = []
    for key, column in axes.items():
        base = layout.base.get(key)
        if rows[column].dtype.is_numeric() and isinstance(base, int | float):
            distances.append(
                (pl.col(column) - base).abs()
                / (pl.col(column).max() - pl.col(column).min() + 1e-9)
            )
        else:
            spellings = [
                cell(base),
                json.dumps(base, separators=(",", ":"), ensure_ascii=False),
            ]
            distances.append(
                (~pl.col(column).cast(pl.String).is_in(spellings)).cast(pl.Float64)
            )
    ranked = rows.select(
        "scenario_id",
        unproved=pl.col("status") != "optimal",
        away=pl.sum_horizontal(0.0, *distances),
    )
    return ranked.sort("unproved", "away", "scenario_id")["scenario_id"][0]
