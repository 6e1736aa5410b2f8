"""Dotted keys: which exist in a model, and how values are laid over one another."""

from collections.abc import Iterable, Sequence
from types import UnionType
from typing import Annotated, Any, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel

from ...solvers.contract.errors import suggest
from ...solvers.contract.model import AnyModel
from .document import Place, Value

KeyPath = tuple[str, ...]


class Setting(NamedTuple):
    path: KeyPath
    value: Value
    place: Place
    is_override: bool = False

    @property
    def key(self) -> str:
        return ".".join(self.path)


def starts_with(path: Sequence[object], start: Sequence[object]) -> bool:
    return tuple(path[: len(start)]) == tuple(start)


def key_path(key: str, model: AnyModel, place: Place) -> KeyPath:
    """Split a dotted key, and refuse one that the model does not have."""
    path = tuple(key.split("."))
    if path[0] == "inputs":
        names = [table.name for table in model.inputs]
        if len(path) != 2 or path[1] not in names:
            raise place.error(
                f'unknown input "{key.removeprefix("inputs.")}". {suggest(path[-1], names)}'
            )
        return path
    for depth, step in enumerate(path):
        holder = annotation_at(model.parameters, path[:depth])
        if get_origin(holder) is dict:
            continue
        if not _is_group(holder):
            raise place.error(
                f'unknown parameter "{key}": {".".join(path[:depth])} has no parts.'
            )
        if step not in holder.model_fields:
            raise place.error(unknown_parameter(path[: depth + 1], holder.model_fields))
    return path


def unknown_parameter(path: Sequence[object], valid: Iterable[str]) -> str:
    return f'unknown parameter "{".".join(map(str, path))}". {suggest(str(path[-1]), valid)}'


def annotation_at(root: Any, path: Sequence[object]) -> Any:
    """The bare type that a path leads to."""
    found = _bare(root)
    for step in path:
        if _is_group(found):
            found = _bare(found.model_fields[step].annotation)
        else:
            found = _bare(get_args(found)[1 if get_origin(found) is dict else 0])
    return found


def _bare(annotation: Any) -> Any:
    options = [option for option in get_args(annotation) if option is not type(None)]
    if get_origin(annotation) is Annotated or (
        get_origin(annotation) in (Union, UnionType) and len(options) == 1
    ):
        return _bare(options[0])
    return annotation


def _is_group(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)


def overlay(
    settings: Iterable[Setting], parameters: type[BaseModel]
) -> dict[str, Value]:
    """Apply settings in order. Their values are shared, never changed."""
    tree: dict[str, Value] = {}
    for setting in settings:
        branch = tree
        for depth, step in enumerate(setting.path):
            last = depth == len(setting.path) - 1
            if (
                depth
                and branch
                and step not in branch
                and not (last and isinstance(setting.value, dict))
            ):
                _refuse_new_entry(setting, depth, branch, parameters)
            if last:
                branch[step] = setting.value
            else:
                below = branch.get(step)
                copy = branch[step] = dict(below) if isinstance(below, dict) else {}
                branch = copy
    return tree


def _refuse_new_entry(
    setting: Setting, depth: int, entries: Iterable[str], parameters: type[BaseModel]
) -> None:
    # Otherwise seats.secnd would add a class, and the sweep would vary nothing.
    if (
        setting.path[0] != "inputs"
        and get_origin(annotation_at(parameters, setting.path[:depth])) is dict
    ):
        step = setting.path[depth]
        raise setting.place.error(
            f'{".".join(setting.path[:depth])} has no entry "{step}". {suggest(step, entries)} '
            "A new entry must first be given under parameters."
        )


def value_at(tree: Value, path: Sequence[str]) -> Value:
    for step in path:
        tree = tree.get(step) if isinstance(tree, dict) else None
    return tree


def place_of(
    path: Sequence[str | int], settings: Sequence[Setting], otherwise: Place
) -> Place:
    """Where the value at a path was last set."""
    for setting in reversed(settings):
        if starts_with(path, setting.path):
            return setting.place.at(*path[len(setting.path) :])
    return next(
        (s.place for s in reversed(settings) if starts_with(s.path, path)), otherwise
    )
