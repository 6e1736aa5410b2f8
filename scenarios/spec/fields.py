"""Validate every scenario of a grid without visiting each.

A parameter depends on few axes, so each of its distinct values is validated once, and each of the
model's rules runs once for each distinct combination of what it reads.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...solvers.contract.errors import InputError
from ...solvers.contract.model import Rule
from ..grid.positions import Grid, Positions
from ..tables.inputs import InputReader
from .document import describe
from .settings import Setting
from .study_file import StudyFile
from .validation import apply_rule, fields_read_by, validate_field

INPUTS = "inputs"


@dataclass(frozen=True, eq=False)
class Field:
    """The distinct values of one parameter, or of the inputs."""

    grid: Grid
    axes: Sequence[int]
    codes: Positions
    values: Sequence[Any]

    def indices(self, positions: Positions) -> Positions:
        """For each scenario, which of the values it has."""
        return np.searchsorted(self.codes, self.grid.codes(self.axes, positions))


class Validator:
    def __init__(self, study: StudyFile, grid: Grid, reader: InputReader) -> None:
        self._study, self._grid, self._reader = study, grid, reader
        self._section = study.place.at("parameters")

    def fields(self) -> dict[str, Field]:
        model = self._study.model
        fields = {
            name: self._field(name) for name in (*model.parameters.model_fields, INPUTS)
        }
        for rule in model.rules:
            self._apply(rule, {name: fields[name] for name in fields_read_by(rule)})
        return fields

    def settings(self, position: int, name: str | None = None) -> list[Setting]:
        """A scenario's settings in the order in which they apply; with a name, those of that field."""
        cases, swept, by_hand = [], [], list(self._study.overrides)
        for a, axis in enumerate(self._grid.axes):
            if axis.cases or name in (None, axis.path[0]):
                layer = cases if axis.cases else by_hand if axis.is_override else swept
                layer += axis.settings(self._grid.index(a, position))
        # Within a layer, whole values come before their parts.
        layers = (self._study.base, cases, swept, by_hand)
        ordered = (
            setting
            for layer in layers
            for setting in sorted(layer, key=lambda s: len(s.path))
        )
        return [setting for setting in ordered if name in (None, setting.path[0])]

    def _field(self, name: str) -> Field:
        study, grid = self._study, self._grid
        axes = [
            a
            for a, axis in enumerate(grid.axes)
            if any(path[0] == name for path in axis.paths)
        ]
        codes, examples = grid.distinct(axes)
        if name == INPUTS:
            return Field(
                grid,
                axes,
                codes,
                [self._reader.read(self.settings(p, name)) for p in examples.tolist()],
            )
        group = study.model.parameters
        values = [
            validate_field(group, name, self.settings(p, name), self._section)
            for p in examples.tolist()
        ]
        if axes and not any(
            s.is_override for s in self.settings(int(examples[0]), name)
        ):
            # The grid hides the base value, but a wrong one is still a mistake in the file.
            base = sorted(
                (s for s in study.base if s.path[0] == name), key=lambda s: len(s.path)
            )
            validate_field(group, name, base, self._section, partial=True)
        return Field(grid, axes, codes, values)

    def _apply(self, rule: Rule, fields: dict[str, Field]) -> None:
        axes = sorted({axis for field in fields.values() for axis in field.axes})
        examples = self._grid.distinct(axes)[1]
        columns = [field.indices(examples).tolist() for field in fields.values()]
        warnings: dict[str, None] = {}
        for position, *indices in zip(examples.tolist(), *columns, strict=True):
            values = {
                name: field.values[i]
                for (name, field), i in zip(fields.items(), indices, strict=True)
            }
            try:
                found = apply_rule(
                    rule, values, lambda p=position: self.settings(p), self._section
                )
            except InputError as error:
                raise InputError(
                    f"{error}{self._scenario_note(axes, position)}"
                ) from None
            warnings.update(dict.fromkeys(found))
        self._study.warnings += warnings

    def _scenario_note(self, axes: Sequence[int], position: int) -> str:
        grid = self._grid
        parts = [
            f"{grid.axes[a].key} = {describe(grid.axes[a].values[grid.index(a, position)])}"
            for a in axes
        ]
        return f" (In the scenario with {', '.join(parts)}.)" if parts else ""
