"""What a sweep found, in a few lines: the answer near the base scenario, and how each axis alone moves it."""

import json
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..results.database import opened
from ..results.lookup import commonest_messages, positions_with_plans, results_at
from ..results.named import named_queries
from ..results.views import study_view
from ..scenarios.document import describe
from ..scenarios.grid import Positions
from ..scenarios.labels import base_index
from ..scenarios.study import Study
from ..solvers.errors import counted, listing
from ..tasks.describing import layout_of
from .terminal import cell, command, print_table, say

_ROWS_AN_AXIS = 6


class Found(NamedTuple):
    scenario_id: str
    status: str
    metrics: Mapping[str, Any]


def print_findings(study: Study, sweep_id: str, database: Path) -> None:
    grid = study.grid
    with opened(database) as connection:
        with_plans = positions_with_plans(connection, sweep_id).to_numpy()
        centre = _nearest_to_base(study, with_plans if len(with_plans) else grid.positions)
        lines = {
            axis: [centre + (step - grid.index(axis, centre)) * grid.strides[axis] for step in range(size)]
            for axis, size in enumerate(grid.shape)
            if size > 1
        }
        rows = results_at(connection, sweep_id, [centre, *(p for line in lines.values() for p in line)])
        messages = commonest_messages(connection, sweep_id)
    found = {p: Found(id_, status, json.loads(metrics or "{}")) for p, id_, status, metrics in rows.iter_rows()}
    headline = [metric.name for metric in study.model.metrics if metric.headline]

    say()
    if lines:
        values = (f"{axis.key} {describe(axis.values[grid.index(a, centre)])}" for a, axis in enumerate(grid.axes))
        say(textwrap.fill(f"Changing one thing at a time, from {', '.join(values)}:", 100))
        table = [row for axis, line in lines.items() for row in _axis_rows(study, axis, line, found)]
        print_table(["axis", "values", "status", *headline], table)
    else:
        print_table(["status", *headline], [[found[centre].status, *map(found[centre].metrics.get, headline)]])
    for status, message, count in messages:
        say("\n" + textwrap.fill(f"{status.capitalize()}, for example ({counted(count, 'scenario')}): {message}", 100))

    say("\nTry next:")
    say("  " + command("show", found[centre].scenario_id[:10], database=database))
    for name, query in named_queries().items():
        if query.suits(layout_of(study)):
            say("  " + command("query", name, "--study", study.name, database=database))
    say("  " + command("sql", f"SELECT * FROM {study_view(study.name)} LIMIT 10", database=database))


def _nearest_to_base(study: Study, positions: Positions) -> int:
    grid, distance = study.grid, np.zeros(len(positions))
    for axis, size in enumerate(grid.shape):
        distance += abs(grid.codes([axis], positions) - base_index(study.file, grid.axes[axis])) / size
    return int(positions[distance.argmin()])


def _axis_rows(study: Study, axis: int, line: Sequence[int], found: Mapping[int, Found]) -> Iterator[list[object]]:
    """Neighbouring values with the same counts share a row, in which other figures are ranges."""
    headline = [metric for metric in study.model.metrics if metric.headline]
    counts = [metric.name for metric in headline if metric.type == "integer"] or [m.name for m in headline]
    key, values = study.grid.axes[axis].key, study.grid.axes[axis].values
    steps = [(values[step], found[position]) for step, position in enumerate(line) if position in found]
    runs = [list(run) for _, run in groupby(steps, lambda step: (step[1].status, *map(step[1].metrics.get, counts)))]
    if len(runs) > _ROWS_AN_AXIS:
        runs[_ROWS_AN_AXIS - 2 : -1] = [[]]
    for number, run in enumerate(runs):
        if not run:
            yield ["", "...", "", *[""] * len(headline)]
            continue
        figures = [_span([answer.metrics.get(metric.name) for _, answer in run]) for metric in headline]
        yield ["" if number else key, _values([value for value, _ in run]), run[0][1].status, *figures]


def _values(values: list[Any]) -> str:
    numbers = len(values) > 2 and all(isinstance(value, int | Decimal) for value in values)
    if numbers and values in (sorted(values), sorted(values, reverse=True)):
        return f"{describe(values[0])} to {describe(values[-1])}"
    return listing(map(describe, values), most=3)


def _span(figures: Sequence[Any]) -> str:
    if all(figure == figures[0] for figure in figures):
        return cell(figures[0])
    known = [figure for figure in figures if figure is not None]
    return f"{cell(min(known))}–{cell(max(known))}"
