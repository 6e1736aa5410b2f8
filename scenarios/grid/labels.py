"""The swept keys of a study, as they appear in the results."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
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
)
from ..spec.study_file import StudyFile
from ..spec.validation import plain
from .axes import Axis
from .positions import Grid

LabelType = Literal["flag", "integer", "number", "names", "text"]


@dataclass(frozen=True, eq=False)
class Label:
    """An axis, or a key that the cases set. It has one value for each step of axis number `axis`."""

    key: str
    axis: int
    values: Sequence[Value]
    is_axis: bool

    @cached_property
    def json(self) -> pl.Series:
        key = to_json(self.key)
        return pl.Series([f"{key}:{to_json(value)}" for value in self.values])

    @property
    def type(self) -> LabelType:
        types = set(map(type, self.values)) - {type(None)}
        if types == {list}:
            items = [
                item
                for value in self.values
                if isinstance(value, list)
                for item in value
            ]
            return "names" if all(isinstance(item, str) for item in items) else "text"
        if types in ({bool}, {int}):
            return "flag" if types == {bool} else "integer"
        return "number" if types and types <= {int, Decimal} else "text"


def labels_of(study: StudyFile, grid: Grid, validator: Validator) -> list[Label]:
    labels = [Label(axis.key, a, axis.values, True) for a, axis in enumerate(grid.axes)]
    if grid.axes and grid.axes[0].cases:
        for path in grid.axes[0].paths:
            # A key that the grid varies too has no one value for each case.
            if not any(
                starts_with(axis.path, path) or starts_with(path, axis.path)
                for axis in grid.axes
            ):
                firsts = range(0, grid.shape[0] * grid.strides[0], grid.strides[0])
                values = [
                    _value_from(study, validator.settings(first, path[0]), path)
                    for first in firsts
                ]
                labels.append(Label(".".join(path), 0, values, False))
    return labels


def _value_from(study: StudyFile, settings: Sequence[Setting], path: KeyPath) -> Value:
    value = value_at(overlay(settings, study.model.parameters), path)
    return _default_of(study, path) if value is None else value


def _default_of(study: StudyFile, path: KeyPath) -> Value:
    """What a key is when nothing sets it, as a planner would write that."""
    holder = (
        annotation_at(study.model.parameters, path[:-1])
        if path[0] != "inputs"
        else None
    )
    field = getattr(holder, "model_fields", {}).get(path[-1])
    if field is None or field.is_required():
        return None
    default = plain(field.get_default(call_default_factory=True))
    return default[0] if isinstance(default, list) and len(default) == 1 else default


def base_index(study: StudyFile, axis: Axis) -> int:
    """The step of an axis that is the base scenario's value, or the nearest number, or else the first."""
    if axis.cases:
        return 0
    settings = sorted(
        (s for s in study.base if s.path[0] == axis.path[0]), key=lambda s: len(s.path)
    )
    base = _value_from(study, settings, axis.path)

    def distance(value: Value) -> Decimal:
        if isinstance(base, int | Decimal) and isinstance(value, int | Decimal):
            return abs(Decimal(value) - base)
        return Decimal(0 if value == base else "Infinity")

    return min(enumerate(map(distance, axis.values)), key=lambda step: step[1])[0]
