"""A study with its inputs frozen and every scenario validated."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import cached_property
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ..solvers.contract.errors import InputError
from ..solvers.contract.model import AnyModel, Limits
from .batch import Batch
from .bundled import find_study
from .grid.every import write_out_axes
from .grid.labels import labels_of
from .grid.positions import Grid, Positions
from .spec.document import from_python, to_json
from .spec.fields import INPUTS, Validator
from .spec.overrides import apply_overrides
from .spec.study_file import StudyFile, read_study_file
from .spec.validation import plain, validate_field
from .tables.inputs import InputReader

_ID_LENGTH = 20
_ROWS_AT_ONCE = 100_000

# How alike two scenarios are that differ only along one axis.
_UNRELATED = 0
_SAME_FAMILY = 1
_SAME_PROBLEM = 2


class Study:
    """A validated study with its inputs frozen, as `load_study` returns it.

    `name`, `path`, `warnings` and `len(study)` are public; the rest is not.
    """

    def __init__(self, file: StudyFile, overrides: Mapping[str, object]) -> None:
        self.name = file.name
        self.path = file.path
        self.model = file.model
        self.file = file
        self.overrides = overrides
        self.limits = _validate_limits(file)
        folder, section = file.path.parent, file.place.at(INPUTS)
        reader = InputReader(file.model, folder, section, file.warnings, file.titles)
        write_out_axes(file, reader)
        self.grid = Grid(file)
        validator = Validator(file, self.grid, reader)
        self.fields = validator.fields()
        self.input_files = list(reader.files.values())
        self.labels = labels_of(file, self.grid, validator)
        self.warnings = tuple(dict.fromkeys(file.warnings))

    def __len__(self) -> int:
        return len(self.grid.positions)

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {len(self):,} scenarios>"

    @cached_property
    def scenario_ids(self) -> pl.Series:
        """Each scenario's id, in the order of the grid's positions."""
        identities = {name: self._identities(name) for name in sorted(self.fields)}
        chunks = []
        for start in range(0, len(self), _ROWS_AT_ONCE):
            positions = self.grid.positions[start : start + _ROWS_AT_ONCE]
            chunks.append(self._ids_at(positions, identities))
        return pl.concat(chunks)

    def _ids_at(
        self, positions: Positions, identities: Mapping[str, pl.Series]
    ) -> pl.Series:
        """An id is a hash of the model, its version and what each field adds."""
        inputs = self.fields[INPUTS]
        versions = [self.model.version_on(each.prepared) for each in inputs.values]
        heads = pl.Series([f"{self.model.name} {version}" for version in versions])
        parts = [pl.lit(heads.gather(inputs.indices(positions)))]
        for name, texts in identities.items():
            indices = self.fields[name].indices(positions)
            parts.append(pl.lit(texts.gather(indices)))
        joined = pl.select(pl.concat_str(parts)).to_series()
        rows = joined.cast(pl.Binary).to_list()
        ids = [sha256(row).hexdigest()[:_ID_LENGTH] for row in rows]
        return pl.Series("scenario_id", ids)

    def _identities(self, name: str) -> pl.Series:
        """What each value of a field adds to an id. The default adds nothing."""
        values = self.fields[name].values
        if name == INPUTS:
            return pl.Series([f"\n{name}={inputs.digest}" for inputs in values])
        field = self.model.parameters.model_fields[name]
        default = field.get_default(call_default_factory=True)
        texts = [
            "" if value == default else f"\n{name}={to_json(plain(value))}"
            for value in values
        ]
        return pl.Series(texts)

    def rows(self, positions: Positions) -> pl.DataFrame:
        """The position, scenario_id and swept values (as JSON) of these scenarios."""
        parts = [
            pl.lit(label.json.gather(self.grid.codes([label.axis], positions)))
            for label in self.labels
        ]
        inner = pl.concat_str(parts, separator=",") if parts else pl.lit("")
        ids = self.scenario_ids.gather(np.searchsorted(self.grid.positions, positions))
        frame = pl.DataFrame({"position": positions, "scenario_id": ids})
        return frame.with_columns(
            parameters=pl.concat_str(pl.lit("{"), inner, pl.lit("}"))
        )

    def in_solving_order(
        self, positions: Positions
    ) -> list[tuple[Positions, Positions]]:
        """Group scenarios by their inputs, with alike ones side by side.

        Each group holds its scenarios' positions, and each one's problem number.
        """
        closeness = [_closeness(self.model, axis.key) for axis in self.grid.axes]
        # The axes that change the problem least come last, and so vary fastest.
        axes = sorted(range(len(closeness)), key=lambda axis: closeness[axis])
        problem_axes = [axis for axis in axes if closeness[axis] != _SAME_PROBLEM]

        inputs = self.fields[INPUTS].indices(positions)
        turned = self.grid.falling_along(self.model.highest_first, positions)
        order = np.lexsort((self.grid.codes(axes, turned), inputs))
        where_inputs_change = np.flatnonzero(np.diff(inputs[order])) + 1
        return [
            (positions[group], self.grid.codes(problem_axes, turned[group]))
            for group in np.split(order, where_inputs_change)
            if len(group)
        ]

    def batch(self, positions: Positions) -> Batch:
        """Pack these scenarios for a worker. They must share their inputs."""
        fields = {}
        for name, field in self.fields.items():
            used, indices = np.unique(field.indices(positions), return_inverse=True)
            values = [field.values[index] for index in used.tolist()]
            fields[name] = (values, indices.astype(np.int32))
        input_sets, _ = fields.pop(INPUTS)
        [inputs] = input_sets
        return Batch(
            self.model, self.limits, inputs.prepared, inputs.key, positions, fields
        )


def _validate_limits(file: StudyFile) -> Limits:
    values: dict[str, Any] = {}
    for name in Limits.model_fields:
        settings = [setting for setting in file.solver if setting.path == (name,)]
        values[name] = validate_field(Limits, name, settings, file.place)
    return Limits.model_construct(**values)


def _closeness(model: AnyModel, key: str) -> int:
    """How alike the model finds two scenarios that differ only in this key."""
    if any(fnmatchcase(key, pattern) for pattern in model.same_problem):
        return _SAME_PROBLEM
    if any(fnmatchcase(key, pattern) for pattern in model.same_family):
        return _SAME_FAMILY
    return _UNRELATED


def load_study(
    study: str | PathLike[str], overrides: Mapping[str, object] | None = None
) -> Study:
    """Read a study file or an example, freeze its inputs and validate every scenario.

    `overrides` maps dotted keys to values, as `--set` does. Bad input raises
    `InputError`.
    """
    return Study(_read(study, overrides or {}), overrides or {})


def load_base_scenario(
    study: str | PathLike[str], overrides: Mapping[str, object]
) -> Study:
    """Load a study without its grid and cases, but for what the overrides choose."""
    file = _read(study, overrides)
    file.axes = [axis for axis in file.axes if axis.is_override]
    file.exclude = None
    file.sample = None
    file.has_empty_grid = False
    for axis in file.axes:
        if axis.size != 1:
            raise InputError(
                f"--set {axis.key}: solve takes one value. "
                'To sweep several, use "railsweep run".'
            )
    return Study(file, overrides)


def _read(study: str | PathLike[str], overrides: Mapping[str, object]) -> StudyFile:
    file = read_study_file(find_study(study if isinstance(study, str) else Path(study)))
    apply_overrides(file, {key: from_python(value) for key, value in overrides.items()})
    return file
