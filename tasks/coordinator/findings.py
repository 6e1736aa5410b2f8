"""What a sweep found, in a few lines: the answer near the base scenario, and how each axis alone moves it."""

import json
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from duckdb import DuckDBPyConnection

from ...results.queries.highlights import positions_with_plans, results_at, rows_in
from ...scenarios.grid.labels import base_index
from ...scenarios.grid.positions import Positions
from ...scenarios.spec.document import describe
from ...scenarios.study import Study
from ...solvers.contract.errors import listing
from ...solvers.shared.phrases import cell

_ROWS_AN_AXIS = 6


class Found(NamedTuple):
    scenario_id: str
    status: str
    metrics: Mapping[str, Any]


class Findings(NamedTuple):
    scenario_id: str  # The scenario that the table starts from.
    start: str  # Its swept values, or nothing if the study has just this scenario.
    titles: list[str]
    rows: list[list[object]]


def findings_of(study: Study, connection: DuckDBPyConnection) -> Findings | None:
    """`connection` is a snapshot's. There are no findings unless it has every scenario."""
    if rows_in(connection) != len(study):
        return None
    grid, with_plans = study.grid, positions_with_plans(connection).to_numpy()
    centre = _nearest_to_base(study, with_plans if len(with_plans) else grid.positions)
    lines = {
        axis: [
            centre + (step - grid.index(axis, centre)) * grid.strides[axis]
            for step in range(size)
        ]
        for axis, size in enumerate(grid.shape)
        if size > 1
    }
    rows = results_at(
        connection,
        [centre, *(position for line in lines.values() for position in line)],
    )
    found = {
        p: Found(id_, status, json.loads(metrics or "{}"))
        for p, id_, status, metrics in rows.iter_rows()
    }
    headline, base = (
        [metric.name for metric in study.model.metrics if metric.headline],
        found[centre],
    )
    if not lines:
        only = [base.status, *map(base.metrics.get, headline)]
        return Findings(base.scenario_id, "", ["status", *headline], [only])
    start = ", ".join(
        f"{axis.key} {describe(axis.values[grid.index(a, centre)])}"
        for a, axis in enumerate(grid.axes)
    )
    table = [
        row
        for axis, line in lines.items()
        for row in _axis_rows(study, axis, line, found)
    ]
    return Findings(
        base.scenario_id, start, ["axis", "values", "status", *headline], table
    )


def _nearest_to_base(study: Study, positions: Positions) -> int:
    grid, distance = study.grid, np.zeros(len(positions))
    for axis, size in enumerate(grid.shape):
        distance += (
            abs(grid.codes([axis], positions) - base_index(study.file, grid.axes[axis]))
            / size
        )
    return int(positions[distance.argmin()])


def _axis_rows(
    study: Study, axis: int, line: Sequence[int], found: Mapping[int, Found]
) -> Iterator[list[object]]:
    """Neighbouring values with the same counts share a row, in which other figures are ranges."""
    headline = [metric for metric in study.model.metrics if metric.headline]
    counts = [metric.name for metric in headline if metric.type == "integer"] or [
        m.name for m in headline
    ]
    key, values = study.grid.axes[axis].key, study.grid.axes[axis].values
    steps = [
        (values[step], found[position])
        for step, position in enumerate(line)
        if position in found
    ]
    runs = [
        list(run)
        for _, run in groupby(
            steps, lambda step: (step[1].status, *map(step[1].metrics.get, counts))
        )
    ]
    if len(runs) > _ROWS_AN_AXIS:
        runs[_ROWS_AN_AXIS - 2 : -1] = [[]]
    for number, run in enumerate(runs):
        if not run:
            yield ["", "...", "", *[""] * len(headline)]
            continue
        figures = [
            _span([answer.metrics.get(metric.name) for _, answer in run])
            for metric in headline
        ]
        yield [
            "" if number else key,
            _values([value for value, _ in run]),
            run[0][1].status,
            *figures,
        ]


def _values(values: list[Any]) -> str:
    numbers = len(values) > 2 and all(
        isinstance(value, int | Decimal) for value in values
    )
    if numbers and values in (sorted(values), sorted(values, reverse=True)):
        return f"{describe(values[0])} to {describe(values[-1])}"
    return listing(map(describe, values), most=3)


def _span(figures: Sequence[Any]) -> str:
    if all(figure == figures[0] for figure in figures):
        return cell(figures[0])
    known = [figure for figure in figures if figure is not None]
    return f"{cell(min(known))}–{cell(max(known))}"
