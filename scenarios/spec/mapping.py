"""A study that a program gives as a mapping, and the YAML that says the same."""

import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...solvers.contract.errors import InputError
from .document import KeyPlace, Value, from_python, to_json
from .held_tables import HeldTables
from .study_file import MOST_MEGABYTES, Document

_NO_FILE = Path("<study>")
_DEEPEST = 20
_PLAIN_KEY = re.compile(r"(?!(?i:true|false|null)$)[A-Za-z_][A-Za-z0-9_.]*")


def document_of(study: Mapping[Any, object], tables: HeldTables) -> Document:
    """Read a mapping as if it were a study file in the working folder."""
    top = _tidied(from_python(tables.in_study(study)), depth=0)
    assert isinstance(top, dict)
    if isinstance(top.get("model"), str):
        top = {"name": top["model"]} | top
    # The database keeps this text, and `show --why` reads it as a file.
    text = _block(top, indent="")
    if len(text.encode()) > MOST_MEGABYTES * 2**20:
        raise InputError(
            f"study: is larger than the limit of {MOST_MEGABYTES} MB, tables aside. "
            'Give long axes as ranges, as in {"from": 1, "to": 2, "step": 0.001}.'
        )
    return Document(_NO_FILE, Path.cwd(), text, top, KeyPlace("study"))


def _tidied(value: Value, depth: int) -> Value:
    """Do what reading a file does: put accents in one form, and trim the keys."""
    if depth > _DEEPEST:
        raise InputError(f"study: is nested more than {_DEEPEST} deep. Flatten it.")
    if isinstance(value, dict):
        return {
            unicodedata.normalize("NFC", key).strip(): _tidied(item, depth + 1)
            for key, item in value.items()
        }
    if isinstance(value, list):
        return [_tidied(item, depth + 1) for item in value]
    return unicodedata.normalize("NFC", value) if isinstance(value, str) else value


def _block(mapping: dict[str, Value], indent: str) -> str:
    """Write a mapping as YAML, with a key on each line."""
    lines = []
    for key, value in mapping.items():
        written = key if _PLAIN_KEY.fullmatch(key) else _inline(key)
        if isinstance(value, dict) and value:
            lines.append(f"{indent}{written}:\n{_block(value, indent + '  ')}")
        else:
            lines.append(f"{indent}{written}: {_inline(value)}\n")
    return "".join(lines)


def _inline(value: Value) -> str:
    """JSON is YAML too, once all that cannot be printed is escaped."""
    return "".join(
        letter if letter.isprintable() else f"\\U{ord(letter):08x}"
        for letter in to_json(value)
    )
