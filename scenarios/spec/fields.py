"""Validate every scenario of a grid without visiting each.

A parameter depends on few axes, so each of its distinct values is validated once.
Each of the model's rules runs once for each distinct combination of what it reads.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from types import GenericAlias
from typing import Any

import numpy as np
from pydantic import BaseModel, TypeAdapter, ValidationError

from ...solvers.contract.errors import InputError, Overridden
from ...solvers.contract.model import Rule
from ..grid.positions import Grid, Positions
from ..tables.inputs import InputReader
from .document import Value, describe
from .overridden import OverriddenKeys
from .settings import Setting, overlay, wholes_first
from .study_file import StudyFile
from .validation import apply_rule, fields_read_by, validate_field

INPUTS = "inputs"
# From this many values on, it pays to build a validator for a list of them.
_MANY = 200
_VALUES_AT_ONCE = 10_000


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


@cache
def _list_adapter(group: type[BaseModel], name: str) -> TypeAdapter[list[Any]]:
    item = group.model_fields[name].rebuild_annotation()
    annotation: Any = GenericAlias(list, item)
    return TypeAdapter(annotation)


class Validator:
    """Works out the settings of a grid's scenarios, and validates them by field."""

    def __init__(self, study: StudyFile, grid: Grid, reader: InputReader) -> None:
        self._study = study
        self._grid = grid
        self._reader = reader
        self._section = study.place.at("parameters")

    def fields(self) -> dict[str, Field]:
        """Validate each parameter and the inputs, then apply the model's rules."""
        model = self._study.model
        names = [*model.parameters.model_fields, INPUTS]
        fields = {name: self._field(name) for name in names}
        for rule in model.rules:
            self._apply(rule, {name: fields[name] for name in fields_read_by(rule)})
        return fields

    def settings(self, position: int, name: str | None = None) -> list[Setting]:
        """List a scenario's settings in the order in which they apply.

        With a name, only the settings of that field are listed.
        """
        cases: list[Setting] = []
        swept: list[Setting] = []
        by_hand = list(self._study.overrides)
        for number, axis in enumerate(self._grid.axes):
            if not axis.cases and name is not None and axis.path[0] != name:
                continue
            chosen = axis.settings(self._grid.index(number, position))
            if axis.cases:
                cases += chosen
            elif axis.is_override:
                by_hand += chosen
            else:
                swept += chosen
        ordered = []
        for layer in (self._study.base, cases, swept, by_hand):
            ordered += wholes_first(layer)
        if name is None:
            return ordered
        return [setting for setting in ordered if setting.path[0] == name]

    def _field(self, name: str) -> Field:
        grid = self._grid
        axes = [number for number, axis in enumerate(grid.axes) if axis.sets(name)]
        codes, examples = grid.distinct(axes)
        values = self._values_at_once(name, axes, examples)
        if values is None:
            values = [self._value(name, position) for position in examples.tolist()]
        if axes and name != INPUTS:
            self._check_hidden_base(name, int(examples[0]))
        return Field(grid, axes, codes, values)

    def _values_at_once(
        self, name: str, axes: Sequence[int], examples: Positions
    ) -> list[Any] | None:
        """Validate many values in one call, which is several times as fast.

        It gives None at a fault: only one by one is it known where a value was written.
        """
        has_cases = any(self._grid.axes[number].cases for number in axes)
        if name == INPUTS or has_cases or len(examples) < _MANY:
            return None
        adapter = _list_adapter(self._study.model.parameters, name)
        written = self._as_written(name, axes, examples)
        values = []
        try:
            while some := list(islice(written, _VALUES_AT_ONCE)):
                values += adapter.validate_python(some)
        except (ValidationError, InputError):
            return None
        return values

    def _as_written(
        self, name: str, axes: Sequence[int], examples: Positions
    ) -> Iterator[Value]:
        """A field's value in each of these scenarios, before it is validated."""
        first = int(examples[0])
        settings = self.settings(first, name)
        # Each axis gives one of the settings, and the others are the same throughout.
        columns = {}
        for number in axes:
            axis = self._grid.axes[number]
            [own] = axis.settings(self._grid.index(number, first))
            values = list(axis.values)
            steps = self._grid.codes([number], examples).tolist()
            columns[settings.index(own)] = [values[step] for step in steps]
        last = len(settings) - 1
        if len(columns) == 1 and last in columns and settings[last].path == (name,):
            return iter(columns[last])
        return self._overlaid(name, settings, columns)

    def _overlaid(
        self, name: str, settings: list[Setting], columns: Mapping[int, list[Value]]
    ) -> Iterator[Value]:
        """Apply the settings once for each row of the values that replace theirs."""
        for row in zip(*columns.values(), strict=True):
            for index, value in zip(columns, row, strict=True):
                path, _, place, is_override = settings[index]
                settings[index] = Setting(path, value, place, is_override)
            yield overlay(settings, self._study.model.parameters)[name]

    def _value(self, name: str, position: int) -> object:
        settings = self.settings(position, name)
        if name == INPUTS:
            return self._reader.read(settings)
        group = self._study.model.parameters
        return validate_field(group, name, settings, self._section)

    def _check_hidden_base(self, name: str, position: int) -> None:
        """The grid hides the base value, but a wrong one is still a mistake."""
        if any(setting.is_override for setting in self.settings(position, name)):
            return
        base = [setting for setting in self._study.base if setting.path[0] == name]
        group = self._study.model.parameters
        validate_field(group, name, wholes_first(base), self._section, partial=True)

    def _apply(self, rule: Rule, fields: dict[str, Field]) -> None:
        """Run a rule once for each distinct combination of the fields it reads."""
        axes = sorted({axis for field in fields.values() for axis in field.axes})
        _, examples = self._grid.distinct(axes)
        columns = [
            [field.values[index] for index in field.indices(examples).tolist()]
            for field in fields.values()
        ]
        warnings: dict[str, None] = {}  # A set that keeps its order.
        overridden = OverriddenKeys(self._study, rule)
        constant = [name for name, field in fields.items() if not field.axes]
        for position, *row in zip(examples.tolist(), *columns, strict=True):
            values = dict(zip(fields, row, strict=True))
            settings = partial(self.settings, position)
            try:
                found = apply_rule(rule, values, settings, self._section)
            except InputError as error:
                note = self._scenario_note(axes, position)
                raise InputError(f"{error}{note}") from None
            for warning in found:
                if isinstance(warning, Overridden):
                    overridden.consider(warning, values, settings)
                else:
                    warnings[warning] = None
            if found and overridden.is_settled_in(constant):
                break
        self._study.warnings += [*warnings, *overridden.warnings]

    def _scenario_note(self, axes: Sequence[int], position: int) -> str:
        parts = []
        for number in axes:
            axis = self._grid.axes[number]
            value = axis.values[self._grid.index(number, position)]
            parts.append(f"{axis.key} = {describe(value)}")
        return f" (In the scenario with {', '.join(parts)}.)" if parts else ""
