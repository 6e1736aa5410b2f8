"""What a named query's template can ask about a study.

Every helper returns SQL, with names and text quoted.
"""

import json
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from ...solvers.contract.errors import InputError, listing, suggest
from ..store.schema import literal
from ..store.views import column_names, readable, sql_name, study_view
from .studies import StoredStudy

_LAST_TWO_RUNS = """
    SELECT sweep_id FROM sweeps WHERE study = ? AND state = 'completed'
    ORDER BY started_at DESC LIMIT 2
"""
_IDS_THAT_START_WITH = """
    SELECT 'sweep_id', sweep_id FROM sweeps WHERE starts_with(sweep_id, $1)
    UNION
    SELECT 'scenario_id', scenario_id FROM railsweep_store.results
    WHERE starts_with(scenario_id, $1)
    LIMIT 2
"""


class _Id(NamedTuple):
    """A sweep's or a scenario's whole id, and the column that holds it."""

    column: str
    value: str


class Helpers:
    """The functions that a template calls.

    `arguments` are the words after the query's name.
    """

    def __init__(
        self,
        connection: DuckDBPyConnection,
        study: StoredStudy,
        arguments: Sequence[str],
    ) -> None:
        self._connection = connection
        self._study = study
        self._layout = study.layout
        self._arguments = arguments
        self.has_used_arguments = False

        # The view has a column for each key, then for each metric and its parts.
        columns = (readable(name) for name in column_names(self._layout))
        self._keys = {key.name: next(columns) for key in self._layout.keys}
        self._numbers: dict[str, str] = {}
        self._parts: dict[str, dict[str, str]] = {}
        for metric in self._layout.metrics:
            whole = next(columns)
            parts = {part: next(columns) for part in metric.parts or ()}
            self._parts[metric.name] = parts
            if metric.parts is None:
                self._numbers[metric.name] = whole
            for part, column in parts.items():
                self._numbers[sql_name(f"{metric.name}.{part}")] = column

    def as_variables(self) -> Mapping[str, object]:
        """All that a template can use, by name."""
        return {
            "study": study_view(self._study.name),
            "text": literal,
            "swept": self.swept,
            "others": self.others,
            "value": self.value,
            "parts": self.parts,
            "metrics": self.metrics,
            "main_metric": self.main_metric,
            "badness": self.badness,
            "pair": self.pair,
        }

    def swept(self, *keys: str) -> list[str]:
        """The columns of those of these keys that vary."""
        return [column for key, column in self._keys.items() if key in keys]

    def others(self, *keys: str) -> list[str]:
        """The columns that tell the rest of a scenario's setting."""
        setting = self._layout.axes
        # Where the cases set one of the keys, their names would keep apart what should
        # be compared.
        if any(key in self._keys and key not in self._layout.axes for key in keys):
            setting = [key for key in self._keys if key != "case"]
        return [self._keys[key] for key in setting if key not in keys]

    def value(self, key: str) -> str:
        """A parameter's column, or its one value. NULL where that is not known."""
        if key in self._keys:
            return self._keys[key]
        is_inside_swept_key = any(key.startswith(f"{other}.") for other in self._keys)
        value = self._layout.base.get(key)
        if is_inside_swept_key or value is None:
            return "NULL::DOUBLE"
        if isinstance(value, str):
            return literal(value)
        if isinstance(value, list):
            return literal(json.dumps(value))
        return str(value)

    def parts(self, metric: str) -> dict[str, str]:
        """The column of each part of a metric."""
        return self._parts[metric]

    def metrics(self, count: int, *usual: str) -> list[str]:
        """The columns of the metrics that were named after the query.

        If none was named, take the usual ones that the study has, and then its first.
        """
        self.has_used_arguments = True
        names = self._arguments or self._default_metrics(usual)[:count]
        if len(set(names)) != count or len(names) != count:
            wanted = "one metric" if count == 1 else f"{count} different metrics"
            raise InputError(
                f"Name {wanted} after the query, or none. "
                f"Choose from: {listing(self._numbers, 20)}."
            )
        for name in names:
            if name not in self._numbers:
                advice = suggest(name, self._numbers)
                raise InputError(f'{self._study.name} has no metric "{name}". {advice}')
        return [self._numbers[name] for name in names]

    def _default_metrics(self, usual: Sequence[str]) -> list[str]:
        whole = [metric.name for metric in self._layout.metrics if metric.parts is None]
        return [name for name in usual if name in whole] + whole

    def main_metric(self) -> str:
        """The column of the one metric that was named, or of the model's main one."""
        model = None if self._arguments else self._study.model()
        usual = [model.main_metric] if model and model.main_metric else []
        [column] = self.metrics(1, *usual)
        return column

    def badness(self, column: str) -> str:
        """A metric's column, signed so that lower is better."""
        for metric in self._layout.metrics:
            if metric.higher_is_better and self._numbers.get(metric.name) == column:
                return f"-{column}"
        return column

    def pair(self) -> tuple[str, str, str]:
        """The column sweep_id or scenario_id, and the two values to compare."""
        self.has_used_arguments = True
        first, second = self._named_ids() if self._arguments else self._last_two_runs()
        return first.column, literal(first.value), literal(second.value)

    def _last_two_runs(self) -> tuple[_Id, _Id]:
        name = self._study.name
        runs = self._connection.execute(_LAST_TWO_RUNS, [name]).fetchall()
        if len(runs) < 2:
            raise InputError(
                f"{name} has only one completed run. Run it again, or give two ids."
            )
        newer, older = (_Id("sweep_id", sweep_id) for (sweep_id,) in runs)
        return older, newer

    def _named_ids(self) -> tuple[_Id, _Id]:
        # A third is enough to show that there are too many.
        ids = [self._identify(prefix) for prefix in self._arguments[:3]]
        if len(ids) == 2:
            first, second = ids
            if first.column == second.column and first != second:
                return first, second
        raise InputError(
            "Give the ids of two sweeps or of two scenarios after the query, or none."
        )

    def _identify(self, prefix: str) -> _Id:
        start = prefix.strip().lower()
        matches = self._connection.execute(_IDS_THAT_START_WITH, [start]).fetchall()
        if len(matches) == 1:
            return _Id(*matches[0])
        fault = "Several ids start" if matches else "No sweep's or scenario's id starts"
        raise InputError(
            f'{fault} with "{prefix}". The views "sweeps" and "results" list the ids.'
        )
