"""Values given with --set, which win over everything in the study file."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import get_origin

from ...solvers.contract.errors import InputError, suggest
from ..grid.axes import CASE, Axis, axis_values, is_every, is_range
from .document import Place, Value, describe, parse_yaml
from .settings import KeyPath, Setting, annotation_at, key_path, starts_with
from .study_file import StudyFile, solver_setting, study_name


def parse_overrides(assignments: Iterable[str]) -> dict[str, Value]:
    overrides = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals and text):
            raise InputError(
                f"--set {assignment}: write it as KEY=VALUE, as in --set max_carriages=16."
            )
        overrides.pop(key, None)
        overrides[key] = parse_yaml(text, f"--set {key}")[0]
    return overrides


def apply_overrides(study: StudyFile, overrides: Mapping[str, Value]) -> None:
    for key, value in overrides.items():
        place = Place(f"--set {key}")
        if key == "name":
            study.name = study_name(value, place)
        elif key.startswith("solver."):
            study.solver.append(
                solver_setting(key.removeprefix("solver."), value, place)
            )
        elif key == CASE:
            _choose_cases(study, value, place)
        else:
            path = key_path(
                key.removeprefix("grid.").removeprefix("parameters."),
                study.model,
                place,
            )
            _override(study, Setting(path, value, place, True), key.startswith("grid."))


def _override(study: StudyFile, setting: Setting, as_axis: bool) -> None:
    path, value, place, _ = setting
    as_axis = as_axis or _is_axis(study, path, value)
    # Whatever was set or swept below this key is replaced with it.
    study.overrides = [
        other for other in study.overrides if not starts_with(other.path, path)
    ]
    axes = {
        a.path: a for a in study.axes if a.path == path or not starts_with(a.path, path)
    }
    if as_axis:
        axes[path] = Axis(
            path,
            axis_values(setting.key, value, place, study.warnings),
            place,
            is_override=True,
        )
        study.has_empty_grid = False
    elif path in axes:
        # The key stays a column of the results, so that saved queries keep working.
        axes[path] = Axis(path, [value], place, is_override=True)
    else:
        study.overrides.append(setting)
    study.axes = list(axes.values())


def _is_axis(study: StudyFile, path: KeyPath, value: Value) -> bool:
    """A range is an axis, and so is a list, unless the parameter itself takes a list of that depth."""
    if not isinstance(value, list) or path[0] == "inputs":
        return is_range(value) or is_every(value) or isinstance(value, list)
    return _is_deeper(value, annotation_at(study.model.parameters, path))


def _is_deeper(value: Value, annotation: object) -> bool:
    if not isinstance(value, list):
        return False
    return get_origin(annotation) is not tuple or any(
        _is_deeper(v, annotation_at(annotation, [0])) for v in value
    )


def _choose_cases(study: StudyFile, value: Value, place: Place) -> None:
    if not study.axes or not study.axes[0].cases:
        raise place.error("this study has no cases.")
    axis = study.axes[0]
    cases = dict(zip(map(describe, axis.values), axis.cases, strict=True))
    names = [
        describe(name)
        for name in axis_values(
            CASE, value if isinstance(value, list) else [value], place, []
        )
    ]
    for name in names:
        if name not in cases:
            raise place.error(f'unknown case "{name}". {suggest(name, cases)}')
    study.axes[0] = replace(
        axis, values=names, cases=[cases[name] for name in names], is_override=True
    )
