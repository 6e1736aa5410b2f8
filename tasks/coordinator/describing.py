"""Describe a study to the database and to Prefect, which know neither studies nor models."""

import json
import textwrap
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from ...results.store.layout import Figure, Layout, PlanTable
from ...results.store.recording import FrozenFile, SweepDescription
from ...scenarios.grid.labels import base_index
from ...scenarios.grid.positions import Positions
from ...scenarios.spec.document import Value, describe, from_python, to_json
from ...scenarios.spec.fields import INPUTS
from ...scenarios.spec.validation import plain
from ...scenarios.study import Study
from ...solvers.contract.errors import counted, listing
from ...solvers.contract.model import Metric
from ...solvers.contract.tables import Kind

_TYPES = {
    Kind.COUNT: "integer",
    Kind.WHOLE: "integer",
    Kind.AMOUNT: "number",
    Kind.SIGNED: "number",
    Kind.FLAG: "flag",
    Kind.NAMES: "names",
}


def layout_of(study: Study) -> Layout:
    def parts(metric: Metric) -> list[str] | None:
        if metric.per is None:
            return None
        return list(
            dict.fromkeys(
                name for entries in study.fields[metric.per].values for name in entries
            )
        )

    return Layout(
        axes=[label.key for label in study.labels if label.is_axis],
        keys=[
            Figure(label.key, label.type, f"The value of {label.key}.")
            for label in study.labels
        ],
        metrics=[
            Figure(m.name, m.type, m.about, parts(m), m.higher_is_better)
            for m in study.model.metrics
        ],
        plan=[
            PlanTable(
                table.name,
                table.about,
                [
                    Figure(c.name, _TYPES.get(c.kind, "text"), c.about)
                    for c in table.columns
                ],
            )
            for table in study.model.plan
        ],
        base=_base_values(study),
    )


def _base_values(study: Study) -> dict[str, object]:
    """The first scenario's parameters, with each axis at its step nearest the base scenario."""
    first = study.grid.positions[:1]
    values = {
        name: field.values[int(field.indices(first)[0])]
        for name, field in study.fields.items()
        if name != INPUTS
    }
    tree = {name: plain(value) for name, value in values.items()}
    steps = {
        axis.key: axis.values[base_index(study.file, axis)] for axis in study.grid.axes
    }
    return dict(_flattened("", json.loads(to_json(tree)))) | json.loads(to_json(steps))


def _flattened(start: str, tree: dict[str, object]) -> Iterator[tuple[str, object]]:
    for key, value in tree.items():
        yield from (
            _flattened(f"{start}{key}.", value)
            if isinstance(value, dict)
            else [(start + key, value)]
        )


def describe_sweep(study: Study, flow_run_id: str | None) -> SweepDescription:
    return SweepDescription(
        study=study.name,
        model=study.model.name,
        scenarios=len(study),
        flow_run_id=flow_run_id,
        study_text=study.file.text,
        overrides=to_json(from_python(study.overrides)),
        layout=layout_of(study),
        files=[
            FrozenFile(file.table.name, str(file.path), file.data)
            for file in study.input_files
        ],
    )


def describe_batch(study: Study, positions: Positions) -> str:
    """A batch's title, as in "120 scenarios: length 14, price 1 to 1.5".

    What its scenarios share comes first.
    """
    parts = []
    for number, axis in enumerate(study.grid.axes):
        steps = np.unique(study.grid.codes([number], positions)).tolist()
        if axis.size > 1:
            parts.append(
                (
                    len(steps),
                    f"{axis.key} {_some([axis.values[step] for step in steps])}",
                )
            )
    values = ", ".join(text for _, text in sorted(parts)) or study.name
    return textwrap.shorten(f"{counted(len(positions), 'scenario')}: {values}", 200)


def _some(values: list[Value]) -> str:
    numbers = [value for value in values if isinstance(value, int | Decimal)]
    if len(numbers) == len(values) > 2:
        return f"{describe(min(numbers))} to {describe(max(numbers))}"
    return listing(map(describe, values), most=3, separator="/")
