"""Values given with --set, which win over everything in the study file."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import get_origin

from ...solvers.contract.errors import InputError, suggest
from ..grid.axes import CASE, Axis, axis_values, is_every, is_range
from .columns import COLUMNS, set_titles
from .document import KeyPlace, Place, Value, describe, parse_yaml
from .settings import (
    KeyPath,
    Setting,
    annotation_at,
    key_path,
    starts_with,
    without_synonyms,
)
from .study_file import StudyFile, solver_setting, study_name


def parse_overrides(assignments: Iterable[str]) -> dict[str, Value]:
    """Read the KEY=VALUE texts of `--set`, where each value is YAML."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals and text):
            raise InputError(
                f"--set {assignment}: write it as KEY=VALUE, "
                "as in --set max_carriages=16."
            )
        value, _ = parse_yaml(text, f"--set {key}")
        # A key that is given again moves to the end, as overrides apply in order.
        overrides.pop(key, None)
        overrides[key] = value
    return overrides


def apply_overrides(
    study: StudyFile, overrides: Mapping[str, Value], in_python: bool = False
) -> None:
    """Change a study in place, by each override in turn.

    With `in_python`, messages speak of a mapping and not of --set.
    """
    for key, value in overrides.items():
        place = KeyPlace("overrides").at(key) if in_python else Place(f"--set {key}")
        if key == "name":
            study.name = study_name(value, place)
        elif key.startswith("solver."):
            name = key.removeprefix("solver.")
            study.solver.append(solver_setting(name, value, place))
        elif key.partition(".")[0] == COLUMNS:
            steps = key.split(".", 2)[1:]
            set_titles(study.titles, steps, value, study.model, place)
        elif key == CASE:
            _choose_cases(study, value, place)
        else:
            name = key.removeprefix("grid.").removeprefix("parameters.")
            path = key_path(name, study.model, place)
            setting = Setting(path, value, place, is_override=True)
            whole, *apart = without_synonyms(setting, study.model)
            _override(study, whole, name, as_axis=key.startswith("grid."))
            for part in apart:
                _override(study, part, part.key, as_axis=False)


def _override(study: StudyFile, setting: Setting, title: str, as_axis: bool) -> None:
    path, value, place = setting.path, setting.value, setting.place
    as_axis = as_axis or _is_axis(study, path, value)
    # Whatever was set or swept below this key is replaced with it.
    study.overrides = [
        other for other in study.overrides if not starts_with(other.path, path)
    ]
    axes = {
        axis.path: axis
        for axis in study.axes
        if axis.path == path or not starts_with(axis.path, path)
    }
    title = axes[path].key if path in axes else title
    if as_axis:
        values = axis_values(setting.key, value, place, study.warnings)
        axes[path] = Axis(path, values, place, is_override=True, title=title)
        study.has_empty_grid = False
    elif path in axes:
        # The key stays a column of the results, so that saved queries keep working.
        axes[path] = Axis(path, [value], place, is_override=True, title=title)
    else:
        study.overrides.append(setting)
    study.axes = list(axes.values())


def _is_axis(study: StudyFile, path: KeyPath, value: Value) -> bool:
    """Whether a value is to be swept.

    A range is, and so is a list, unless the parameter takes a list of that depth.
    """
    if not isinstance(value, list):
        return is_range(value) or is_every(value)
    if path[0] == "inputs":
        return True
    return _is_deeper(value, annotation_at(study.model.parameters, path))


def _is_deeper(value: Value, annotation: object) -> bool:
    """Whether a value has more levels of lists than a type has."""
    if not isinstance(value, list):
        return False
    if get_origin(annotation) is not tuple:
        return True
    return any(_is_deeper(item, annotation_at(annotation, [0])) for item in value)


def _choose_cases(study: StudyFile, value: Value, place: Place) -> None:
    if not study.axes or not study.axes[0].cases:
        raise place.error("this study has no cases.")
    axis = study.axes[0]
    cases = dict(zip(map(describe, axis.values), axis.cases, strict=True))
    listed: Value = value if isinstance(value, list) else [value]
    names = [describe(name) for name in axis_values(CASE, listed, place, [])]
    for name in names:
        if name not in cases:
            raise place.error(f'unknown case "{name}". {suggest(name, cases)}')
    chosen = [cases[name] for name in names]
    study.axes[0] = replace(axis, values=names, cases=chosen, is_override=True)
