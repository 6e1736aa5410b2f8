"""A study with its inputs frozen and every scenario validated."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import cached_property
from hashlib import sha256
from os import PathLike
from pathlib import Path

import numpy as np
import polars as pl

from ..solvers.contract.errors import InputError
from ..solvers.contract.model import Limits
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


class Study:
    """What `load_study` returns. `name`, `path`, `warnings` and `len(study)` are public; the rest is not."""

    def __init__(self, file: StudyFile, overrides: Mapping[str, object]) -> None:
        self.name, self.path, self.model = file.name, file.path, file.model
        self.file, self.overrides = file, overrides
        self.limits = Limits.model_construct(
            **{
                name: validate_field(
                    Limits,
                    name,
                    [s for s in file.solver if s.path == (name,)],
                    file.place,
                )
                for name in Limits.model_fields
            }  # pyright: ignore[reportArgumentType]
        )
        reader = InputReader(
            file.model, file.path.parent, file.place.at(INPUTS), file.warnings
        )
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
        """In the order of the grid's positions."""
        texts = {name: self._identities(name) for name in sorted(self.fields)}
        chunks = []
        for start in range(0, len(self), _ROWS_AT_ONCE):
            positions = self.grid.positions[start : start + _ROWS_AT_ONCE]
            parts = [
                pl.lit(text.gather(self.fields[name].indices(positions)))
                for name, text in texts.items()
            ]
            joined = pl.select(
                pl.concat_str(pl.lit(f"{self.model.name} {self.model.version}"), *parts)
            )
            rows = joined.to_series().cast(pl.Binary).to_list()
            chunks.append(
                pl.Series(
                    "scenario_id",
                    [sha256(row).hexdigest()[:_ID_LENGTH] for row in rows],
                )
            )
        return pl.concat(chunks)

    def _identities(self, name: str) -> pl.Series:
        """What each value of a field adds to a scenario's id: nothing, if it is the default."""
        values = self.fields[name].values
        if name == INPUTS:
            return pl.Series([f"\n{name}={inputs.digest}" for inputs in values])
        default = self.model.parameters.model_fields[name].get_default(
            call_default_factory=True
        )
        return pl.Series(
            [
                "" if value == default else f"\n{name}={to_json(plain(value))}"
                for value in values
            ]
        )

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
        """For each set of inputs: its scenarios with alike ones side by side, and each one's problem number."""
        kinds = (self.model.same_family, self.model.same_problem)
        closeness = [
            max(
                (
                    rank
                    for rank, keys in enumerate(kinds, 1)
                    for key in keys
                    if fnmatchcase(axis.key, key)
                ),
                default=0,
            )
            for axis in self.grid.axes
        ]
        axes = sorted(range(len(closeness)), key=closeness.__getitem__)
        inputs = self.fields[INPUTS].indices(positions)
        turned = self.grid.falling_along(self.model.highest_first, positions)
        order = np.lexsort((self.grid.codes(axes, turned), inputs))
        parts = np.split(order, np.flatnonzero(np.diff(inputs[order])) + 1)
        apart = [axis for axis in axes if closeness[axis] < len(kinds)]
        return [
            (positions[part], self.grid.codes(apart, turned[part]))
            for part in parts
            if len(part)
        ]

    def batch(self, positions: Positions) -> Batch:
        """These scenarios, which must share their inputs."""
        fields = {}
        for name, field in self.fields.items():
            used, indices = np.unique(field.indices(positions), return_inverse=True)
            fields[name] = (
                [field.values[index] for index in used.tolist()],
                indices.astype(np.int32),
            )
        ([inputs], _) = fields.pop(INPUTS)
        return Batch(
            self.model, self.limits, inputs.prepared, inputs.key, positions, fields
        )


def load_study(
    study: str | PathLike[str], overrides: Mapping[str, object] | None = None
) -> Study:
    """Read a study file or a bundled example, freeze its inputs and validate every scenario.

    `overrides` maps dotted keys to values, as `--set` does. Bad input raises `InputError`.
    """
    return Study(_read(study, overrides or {}), overrides or {})


def load_base_scenario(
    study: str | PathLike[str], overrides: Mapping[str, object]
) -> Study:
    """The study without its grid and cases, but for what the overrides choose from them."""
    file = _read(study, overrides)
    file.axes = [axis for axis in file.axes if axis.is_override]
    file.exclude, file.sample, file.has_empty_grid = None, None, False
    for axis in file.axes:
        if axis.size != 1:
            raise InputError(
                f'--set {axis.key}: solve takes one value. To sweep several, use "railsweep run".'
            )
    return Study(file, overrides)


def _read(study: str | PathLike[str], overrides: Mapping[str, object]) -> StudyFile:
    file = read_study_file(find_study(study if isinstance(study, str) else Path(study)))
    apply_overrides(file, {key: from_python(value) for key, value in overrides.items()})
    return file
