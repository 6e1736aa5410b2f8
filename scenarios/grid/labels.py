"""The swept keys of a study, as they appear in the results."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import chain
from typing import Literal

import polars as pl

from ..spec.document import Value, to_json
from ..spec.fields import Validator
from ..spec.settings import (
    KeyPath,
    Setting,
    annotation_at,
    overlay,
    starts_with,
    value_at,
    wholes_first,
)
from ..spec.study_file import StudyFile
from ..spec.validation import written_default
from .axes import Axis, Steps
from .positions import Grid

LabelType = Literal["flag", "integer", "number", "names", "text"]


@dataclass(frozen=True, eq=False)
class Label:
    """A column of swept values: an axis, or a key that the cases set.

    It has one value for each step of axis number `axis`.
    """

    key: str
    axis: int
    values: Sequence[Value]
    is_axis: bool

    @cached_property
    def json(self) -> pl.Series:
        """Each value as a member of a JSON object: `"key":value`."""
        key = to_json(self.key)
        texts = self.values.as_json() if isinstance(self.values, Steps) else None
        if texts is None:
            texts = pl.Series([to_json(value) for value in self.values])
        return f"{key}:" + texts

    @property
    def type(self) -> LabelType:
        """The narrowest type that holds all the values, blanks aside."""
        # The values of a range are all of one type.
        values = [self.values[0]] if isinstance(self.values, Steps) else self.values
        types = {type(value) for value in values if value is not None}
        if types == {list}:
            return "names" if _hold_only_names(self.values) else "text"
        if types == {bool}:
            return "flag"
        if types == {int}:
            return "integer"
        if types and types <= {int, Decimal}:
            return "number"
        return "text"


def _hold_only_names(values: Sequence[Value]) -> bool:
    lists = [value for value in values if isinstance(value, list)]
    return all(isinstance(item, str) for item in chain.from_iterable(lists))


def labels_of(study: StudyFile, grid: Grid, validator: Validator) -> list[Label]:
    """A label for each axis, and then for each key that only the cases set."""
    labels = [
        Label(axis.key, number, axis.values, is_axis=True)
        for number, axis in enumerate(grid.axes)
    ]
    if not grid.axes or not grid.axes[0].cases:
        return labels
    first_of_each_case = [case * grid.strides[0] for case in range(grid.shape[0])]
    for path in grid.axes[0].paths:
        # A key that the grid varies too has no one value for each case.
        if any(_overlap(axis.path, path) for axis in grid.axes):
            continue
        values = [
            _value_from(study, validator.settings(position, path[0]), path)
            for position in first_of_each_case
        ]
        labels.append(Label(".".join(path), 0, values, is_axis=False))
    return labels


def _overlap(one: KeyPath, other: KeyPath) -> bool:
    return starts_with(one, other) or starts_with(other, one)


def _value_from(study: StudyFile, settings: Sequence[Setting], path: KeyPath) -> Value:
    value = value_at(overlay(settings, study.model.parameters), path)
    return _default_of(study, path) if value is None else value


def _default_of(study: StudyFile, path: KeyPath) -> Value:
    """What a key is when nothing sets it, as a planner would write that."""
    if path[0] == "inputs":
        return None
    holder = annotation_at(study.model.parameters, path[:-1])
    field = getattr(holder, "model_fields", {}).get(path[-1])
    if field is None or field.is_required():
        return None
    return written_default(field)


def base_index(study: StudyFile, axis: Axis) -> int:
    """Find the step of an axis that has the base scenario's value.

    Failing that it is the nearest number, or else the first step.
    """
    if axis.cases:
        return 0
    settings = [setting for setting in study.base if setting.path[0] == axis.path[0]]
    base = _value_from(study, wholes_first(settings), axis.path)

    def distance(value: Value) -> Decimal:
        if isinstance(base, int | Decimal) and isinstance(value, int | Decimal):
            return abs(Decimal(value) - base)
        return Decimal(0 if value == base else "Infinity")

    distances = [distance(value) for value in axis.values]
    return distances.index(min(distances))
