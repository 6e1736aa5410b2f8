"""Warn of a value that has no effect, if someone seems to expect one.

A model's rule says that one key overrides another. Whether that is worth a warning
depends on where each was set: a value may be there only because it is required.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from ...solvers.contract.errors import InputError, Overridden
from ...solvers.contract.model import Rule
from .settings import (
    KeyPath,
    Setting,
    overlay,
    place_of,
    starts_with,
    value_at,
    wholes_first,
)
from .study_file import StudyFile
from .validation import validate_field


class OverriddenKeys:
    """Collects one rule's findings, and words at most two warnings for each key."""

    def __init__(self, study: StudyFile, rule: Rule) -> None:
        self._study = study
        self._rule = rule
        self._base = wholes_first(study.base)
        self._varied = [path for axis in study.axes for path in axis.paths]
        self._varied += [setting.path for setting in study.overrides]
        self._settled: set[str] = set()  # The keys that need no further look.
        self._has_seen_base = False
        self.warnings: list[str] = []

    def consider(
        self,
        found: Overridden,
        values: Mapping[str, Any],
        settings: Callable[[], Sequence[Setting]],
    ) -> None:
        """Judge a finding in the scenario that has these values and settings."""
        if found.key in self._settled:
            return
        if not self._has_seen_base:
            self._has_seen_base = True
            self._warn_of_base(values)
        path = _path(found.key)
        if not any(starts_with(path, varied) for varied in self._varied):
            self._settled.add(found.key)
            return
        in_order = settings()
        last = _last_to_set(path, in_order)
        if last is None or last in self._base:
            return
        if last.path == path or self._is_meant(found, in_order):
            self._settled.add(found.key)
            self.warnings.append(f"{place_of(path, [last], last.place)}: {found}")

    def is_settled_in(self, constant_fields: Sequence[str]) -> bool:
        """Whether the rule has named its key, and no other scenario can add to that."""
        return any(_path(key)[0] in constant_fields for key in self._settled)

    def _is_meant(self, found: Overridden, settings: Sequence[Setting]) -> bool:
        """Whether a key that was set with its whole group is more than filler."""
        if not found.conflict:
            return False
        path = _path(found.key)
        in_base = self._value(path, self._base)
        if in_base is not None:
            return self._value(path, settings) != in_base
        return all(axis.key != found.by for axis in self._study.axes)

    def _value(self, path: KeyPath, settings: Sequence[Setting]) -> object:
        own = [setting for setting in settings if setting.path[0] == path[0]]
        return value_at(overlay(own, self._study.model.parameters), path)

    def _warn_of_base(self, values: Mapping[str, Any]) -> None:
        """Run the rule on the base parameters, which may be no scenario of the grid."""
        study = self._study
        section = study.place.at("parameters")
        base_values = dict(values)
        for name in values.keys() & study.model.parameters.model_fields:
            own = [setting for setting in self._base if setting.path[0] == name]
            # Where only the grid completes a value, the scenario's own stands in.
            with suppress(InputError):
                group = study.model.parameters
                base_values[name] = validate_field(group, name, own, section)
        for found in self._rule(**base_values) or ():
            if isinstance(found, Overridden) and found.conflict:
                path = _path(found.key)
                if self._value(path, self._base) is not None:
                    place = place_of(path, self._base, section)
                    self.warnings.append(f"{place}: {found.conflict}")


def _path(key: str) -> KeyPath:
    return tuple(key.split("."))


def _last_to_set(path: KeyPath, settings: Sequence[Setting]) -> Setting | None:
    setting_it = [setting for setting in settings if starts_with(path, setting.path)]
    return setting_it[-1] if setting_it else None
