"""The study file's JSON Schema and the parameter reference, both from the models' own definitions."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from ...solvers.contract.model import AnyModel, Limits
from ...solvers.registry import MODELS
from .document import describe
from .settings import annotation_at
from .validation import plain

Schema = dict[str, Any]

# Pydantic leaves its own names on bounds that follow a validator.
_BOUNDS = {
    "ge": "minimum",
    "le": "maximum",
    "gt": "exclusiveMinimum",
    "lt": "exclusiveMaximum",
}
_NUMBER = {"type": "number"}


def _mapping(properties: Schema, **more: object) -> Schema:
    return {
        "type": "object",
        "properties": properties,
        "additionalProperties": False,
        **more,
    }


def study_schema() -> Schema:
    """It catches what one file shows by itself. `run --dry-run` checks the rest."""
    end = {"anyOf": [_NUMBER, {"type": "string", "pattern": ":"}]}
    steps = _mapping({"from": end, "to": end, "step": _NUMBER}, required=["from", "to"])
    every = _mapping({"every": {"type": "string"}}, required=["every"])
    sections = {
        "name": {
            "type": ["string", "number"],
            "description": "By default, the file's name.",
        },
        "model": {"enum": list(MODELS)},
        "inputs": {"type": "object", "description": "Paths, relative to this file."},
        "parameters": {"type": "object", "description": "The base scenario."},
        "grid": {
            "type": "object",
            "additionalProperties": {
                "anyOf": [{"type": "array", "minItems": 1}, steps, every]
            },
        },
        "cases": {
            "type": "object",
            "description": "Named values that change together, crossed with the grid.",
        },
        "exclude": {"type": "array", "items": {"type": "object"}},
        "sample": _mapping(
            {"count": {"type": "integer", "minimum": 1}, "seed": {"type": "integer"}},
            required=["count"],
        ),
        "solver": _as_written(Limits.model_json_schema(), {}),
        "schedule": _mapping(
            {"cron": {"type": "string"}, "interval": {}, "timezone": {"type": "string"}}
        ),
    }
    by_model = [
        {
            "if": {"properties": {"model": {"const": name}}},
            "then": {"properties": _sections_of(model)},
        }
        for name, model in MODELS.items()
    ]
    head = {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "railsweep study",
    }
    return head | _mapping(sections, required=["model"], allOf=by_model)


def _sections_of(model: AnyModel) -> Schema:
    schema = model.parameters.model_json_schema()
    parameters = _as_written(schema, schema.get("$defs", {}))
    parameters["patternProperties"] = {
        rf"^({'|'.join(model.parameters.model_fields)})\.": {}
    }
    return {
        "inputs": _mapping(
            {
                table.name: {"type": ["string", "null"], "description": table.about}
                for table in model.inputs
            }
        ),
        "parameters": parameters,
        "grid": {
            "propertyNames": {
                "pattern": rf"^(inputs|{'|'.join(model.parameters.model_fields)})(\.|$)"
            }
        },
    }


def _as_written(schema: Any, definitions: Schema) -> Any:
    """In a file, the grid may supply what is required, and one value may stand for a list."""
    if isinstance(schema, list):
        return [_as_written(item, definitions) for item in schema]
    if not isinstance(schema, dict):
        return schema
    if "$ref" in schema:
        return _as_written(definitions[schema["$ref"].rpartition("/")[2]], definitions)
    kept = {
        k: _as_written(v, definitions)
        for k, v in schema.items()
        if k not in ("required", "$defs", "title")
    }
    kept |= {name: kept.pop(key) for key, name in _BOUNDS.items() if key in kept}
    if kept.get("type") == "array":
        about = {
            key: kept.pop(key) for key in ("description", "default") if key in kept
        }
        return about | ({"anyOf": [kept, kept["items"]]} if "items" in kept else kept)
    return (
        kept | {"type": ["string", "number"]}
        if kept.get("type") == "string" and "enum" not in kept
        else kept
    )


def parameter_reference() -> str:
    lines = [
        "# Parameters",
        "",
        "`make reference` writes this page from the models' definitions.",
    ]
    for title, group in [
        *((f"`{name}`", model.parameters) for name, model in MODELS.items()),
        ("`solver`", Limits),
    ]:
        lines += [
            "",
            f"## {title}",
            "",
            "| Parameter | Default | Meaning |",
            "|---|---|---|",
            *_rows(group, ""),
        ]
    return "\n".join(lines) + "\n"


def _rows(group: type[BaseModel], start: str) -> Iterator[str]:
    for name, field in group.model_fields.items():
        default = (
            None
            if field.is_required()
            else plain(field.get_default(call_default_factory=True))
        )
        default = (
            default[0] if isinstance(default, list) and len(default) == 1 else default
        )
        shown = (
            "required"
            if field.is_required()
            else ""
            if default in (None, {}, [])
            else f"`{describe(default)}`"
        )
        yield f"| `{start}{name}` | {shown} | {' '.join((field.description or '').split())} |"
        if getattr(annotation_at(group, [name]), "__origin__", None) is dict:
            entry = annotation_at(group, [name, ""])
            yield from (
                _rows(entry, f"{name}.<name>.")
                if hasattr(entry, "model_fields")
                else ()
            )
