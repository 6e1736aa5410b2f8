"""The values of a study's parameters that its results do not show, for its layout."""

import json
from collections.abc import Iterator

import numpy as np

from ...results.queries.parameter_values import BY_CASE, BY_HAND, OFF_GRID
from ...scenarios.grid.axes import Axis
from ...scenarios.grid.labels import base_index
from ...scenarios.grid.positions import Positions
from ...scenarios.spec.document import Value, to_json
from ...scenarios.spec.fields import INPUTS
from ...scenarios.spec.settings import overlay, starts_with, value_at, wholes_first
from ...scenarios.spec.validation import plain, written_default
from ...scenarios.study import Study


def base_values(study: Study) -> dict[str, object]:
    """The first scenario's parameters, with each axis at its step nearest the base."""
    axes = study.grid.axes
    steps = {axis.key: axis.values[base_index(study.file, axis)] for axis in axes}
    values = _values_at(study, study.grid.positions[:1]) | json.loads(to_json(steps))
    values[OFF_GRID] = [axis.key for axis in axes if not has_base_value(study, axis)]
    by_case = _values_by_case(study)
    by_hand = [
        setting.key
        for setting in study.file.overrides
        if any(starts_with(setting.path, axis.path) for axis in axes)
    ]
    return values | {BY_CASE: by_case, BY_HAND: by_hand}


def has_base_value(study: Study, axis: Axis) -> bool:
    """Whether some step of the axis is the base scenario's own."""
    if axis.cases:
        return not axis.cases[0]
    settings = [
        setting for setting in study.file.base if setting.path[0] == axis.path[0]
    ]
    parameters = study.model.parameters
    written: Value = value_at(overlay(wholes_first(settings), parameters), axis.path)
    field = parameters.model_fields.get(axis.key)
    if written is None and field is not None and not field.is_required():
        written = written_default(field)
    return written == axis.values[base_index(study.file, axis)]


def _values_at(study: Study, position: Positions) -> dict[str, object]:
    """One scenario's parameters, by dotted key."""
    tree = {}
    for name, field in study.fields.items():
        if name != INPUTS:
            index = int(field.indices(position)[0])
            tree[name] = plain(field.values[index])
    # Going through JSON leaves only the types that a stored layout can hold.
    return dict(_flattened("", json.loads(to_json(tree))))


def _flattened(prefix: str, tree: dict[str, object]) -> Iterator[tuple[str, object]]:
    """Each value in nested mappings, with its dotted key."""
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from _flattened(f"{prefix}{key}.", value)
        else:
            yield prefix + key, value


def _values_by_case(study: Study) -> dict[str, dict[str, object]]:
    """What differs by case, and has no column because the grid varies a part of it."""
    grid = study.grid
    if not grid.axes or not grid.axes[0].cases:
        return {}
    shown = [f"{label.key}." for label in study.labels]
    cases, firsts = np.unique(grid.codes([0], grid.positions), return_index=True)
    values = {
        str(grid.axes[0].values[case]): _values_at(study, grid.positions[[first]])
        for case, first in zip(cases.tolist(), firsts.tolist(), strict=True)
    }
    keys = {key: None for each in values.values() for key in each}
    hidden = [
        key
        for key in keys
        if not f"{key}.".startswith(tuple(shown))
        and len({json.dumps(each.get(key)) for each in values.values()}) > 1
    ]
    if not hidden:
        return {}
    return {
        name: {key: each.get(key) for key in hidden} for name, each in values.items()
    }
