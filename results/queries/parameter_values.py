"""A parameter's value in each scenario of a study's view, as SQL.

It may have a column of its own, lie inside a swept mapping, differ by case, or be the
same everywhere.
"""

import json
from collections.abc import Mapping

from ..store.layout import Layout
from ..store.schema import literal
from ..store.views import json_pointer

# Beside the parameters, a layout's `base` has these three entries. The first has what
# differs by case without a column to show it, as {case: {dotted key: value}}.
BY_CASE = "cases"
# The keys that --set fixes within a swept mapping.
BY_HAND = "overrides"
# The axes that lack the base scenario's value.
OFF_GRID = "grid"

_UNKNOWN = "NULL::DOUBLE"


class ParameterValues:
    """Finds values by their path. `columns` has the column of each swept key."""

    def __init__(self, layout: Layout, columns: Mapping[str, str]) -> None:
        self._base = layout.base
        self._columns = columns
        by_hand = layout.base.get(BY_HAND)
        self._by_hand = by_hand if isinstance(by_hand, list) else []
        by_case = layout.base.get(BY_CASE)
        self._by_case: dict[str, dict[str, object]] = (
            by_case if isinstance(by_case, dict) else {}
        )

    @property
    def has_keys_without_columns(self) -> bool:
        """Whether only their names tell some cases apart."""
        return bool(self._by_case)

    def value(self, *path: str) -> str:
        """The value at a path such as ("prices", "fuel"). NULL where nothing is set."""
        key = ".".join(path)
        usual = self._outside_cases(path)
        own = [
            f"WHEN {literal(case)} THEN {_constant(values[key])}::VARCHAR"
            for case, values in self._by_case.items()
            if key in values
        ]
        if not own:
            return usual
        return f'(CASE "case"::VARCHAR {" ".join(own)} ELSE {usual}::VARCHAR END)'

    def number(self, *path: str) -> str:
        """The same for a number that is 0 by default. It is "0" if it always is."""
        value = self.value(*path)
        if value in (_UNKNOWN, "0", "0.0"):
            return "0"
        return f"coalesce({value}::DOUBLE, 0)"

    def entries(self, key: str) -> list[str]:
        """The names that the base scenario or a swept key has just under a key."""
        below = [
            other.removeprefix(f"{key}.")
            for other in (*self._base, *self._columns)
            if other.startswith(f"{key}.")
        ]
        return list(dict.fromkeys(rest.partition(".")[0] for rest in below))

    def _outside_cases(self, path: tuple[str, ...]) -> str:
        for length in range(len(path), 0, -1):
            if ".".join(path[:length]) in self._by_hand:
                break
            column = self._columns.get(".".join(path[:length]))
            if column is not None and length == len(path):
                return column
            if column is not None:
                return f"({column}::JSON ->> {json_pointer(path[length:])})"
        return _constant(self._base.get(".".join(path)))


def _constant(value: object) -> str:
    if value is None:
        return _UNKNOWN
    if isinstance(value, str):
        return literal(value)
    if isinstance(value, list):
        return literal(json.dumps(value))
    return str(value)
