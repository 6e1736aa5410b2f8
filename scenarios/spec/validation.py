"""Validate parameters one field at a time, and put pydantic's findings in a planner's words."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import cache
from typing import Any

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from ...solvers.contract.errors import ParameterError, RowError, suggest
from ...solvers.contract.model import Rule
from ..tables.inputs import locate
from .document import Place, Value, describe, from_python
from .settings import Setting, annotation_at, overlay, place_of, unknown_parameter

_MUST_BE = {
    "int_": "a whole number",
    "decimal_": "a number",
    "finite_": "a number",
    "bool_": "true or false",
    "string_": "a name",
    "dict_": "a mapping, as in {name: value}",
    "model_": "a mapping, as in {name: value}",
    "tuple_": "a list, as in [a, b]",
}
_BOUNDS = {"ge": "at least", "gt": "more than", "le": "at most", "lt": "less than"}


@cache
def _adapter(group: type[BaseModel], name: str) -> TypeAdapter[Any]:
    field = group.model_fields[name]
    return TypeAdapter(field.rebuild_annotation())


def validate_field(
    group: type[BaseModel],
    name: str,
    settings: Sequence[Setting],
    section: Place,
    partial: bool = False,
) -> object:
    """The value that these settings give a field. With `partial`, the grid may yet supply missing parts."""
    if not settings:
        if group.model_fields[name].is_required() and not partial:
            raise section.error(
                f'the parameter "{name}" is missing. Give it under parameters, or with --set.'
            )
        return group.model_fields[name].get_default(call_default_factory=True)
    try:
        return _adapter(group, name).validate_python(overlay(settings, group)[name])
    except ValidationError as error:
        # A mistyped key also makes the right one missing, and the typo is the better message.
        for fault in sorted(
            error.errors(), key=lambda fault: fault["type"] == "missing"
        ):
            if not (partial and fault["type"] == "missing"):
                path = (name, *(step for step in fault["loc"] if step != "[key]"))
                raise place_of(path, settings, section).error(
                    _explain(fault, path, group)
                ) from None
        return None


def _explain(
    fault: ErrorDetails, path: Sequence[str | int], group: type[BaseModel]
) -> str:
    key = ".".join(step for step in path if isinstance(step, str))
    kind, context = fault["type"], fault.get("ctx", {})
    given = (
        describe(from_python(fault["input"]))[:60]
        if fault["input"] is not None
        else "blank"
    )
    if kind == "extra_forbidden":
        return unknown_parameter(path, annotation_at(group, path[:-1]).model_fields)
    if kind == "missing":
        return f"{key} is missing. Add it."
    if kind == "literal_error":
        options = [
            option.strip("'")
            for option in context["expected"].replace(" or ", ", ").split(", ")
        ]
        return f'{key} cannot be "{given}". {suggest(given, options)}'
    if kind == "value_error":
        return f"{key} {context['error']}, not {given}."
    if kind in ("too_short", "too_long"):
        return f"{key} must have " + (
            f"at least {context['min_length']} entry."
            if kind == "too_short"
            else f"at most {context['max_length']} entries."
        )
    wanted = [
        f"{words} {Decimal(context[bound]):,f}"
        for bound, words in _BOUNDS.items()
        if bound in context
    ]
    wanted += [words for start, words in _MUST_BE.items() if kind.startswith(start)]
    if not wanted:
        return f"{key} cannot be {given}: {fault['msg']}."
    hint = (
        " To sweep it, put it under grid." if isinstance(fault["input"], list) else ""
    )
    return f"{key} must be {wanted[0]}, not {given}.{hint}"


@cache
def fields_read_by(rule: Callable[..., object]) -> tuple[str, ...]:
    return tuple(inspect.signature(rule).parameters)


def apply_rule(
    rule: Rule,
    values: Mapping[str, Any],
    settings: Callable[[], Sequence[Setting]],
    section: Place,
) -> list[str]:
    """Run one of a model's rules on validated values and an InputSet, and return its warnings."""
    arguments = {
        name: values[name].prepared if name == "inputs" else values[name]
        for name in fields_read_by(rule)
    }
    try:
        return [
            f"{section.source}: {found}"
            if isinstance(found, str)
            else f"{values['inputs'].files[found.table].where(found.row)}: {found.message}"
            for found in rule(**arguments) or ()
        ]
    except ParameterError as error:
        raise place_of(error.key.split("."), settings(), section).error(
            str(error)
        ) from None
    except RowError as error:
        raise locate(error, values["inputs"].files) from None


def plain(value: object) -> Value:
    """A validated value in plain form. Defaults are left out, so a new parameter changes no scenario's id."""
    if isinstance(value, BaseModel):
        fields = sorted(type(value).model_fields.items())
        return {
            name: plain(getattr(value, name))
            for name, field in fields
            if getattr(value, name) != field.get_default(call_default_factory=True)
        }
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return (
        [plain(item) for item in value]
        if isinstance(value, tuple)
        else from_python(value)
    )
