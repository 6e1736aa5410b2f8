"""What a named query's template can ask about a study. Every helper returns SQL, with names and text quoted."""

import json
from collections.abc import Mapping, Sequence

from duckdb import DuckDBPyConnection

from ...solvers.contract.errors import InputError, listing, suggest
from ..store.layout import Layout
from ..store.schema import literal
from ..store.views import column_names, readable, sql_name, study_view


class Helpers:
    """`arguments` are the words after the query's name."""

    def __init__(
        self,
        connection: DuckDBPyConnection,
        study: str,
        layout: Layout,
        arguments: Sequence[str],
    ) -> None:
        self._connection, self._study, self._layout, self._arguments = (
            connection,
            study,
            layout,
            arguments,
        )
        self.has_used_arguments = False
        names = iter(map(readable, column_names(layout)))
        self._keys = {key.name: next(names) for key in layout.keys}
        self._numbers: dict[str, str] = {}
        self._parts: dict[str, dict[str, str]] = {}
        for metric in layout.metrics:
            whole, self._parts[metric.name] = (
                next(names),
                {part: next(names) for part in metric.parts or ()},
            )
            parts = {
                sql_name(f"{metric.name}.{part}"): column
                for part, column in self._parts[metric.name].items()
            }
            self._numbers |= parts if metric.parts is not None else {metric.name: whole}

    def as_variables(self) -> Mapping[str, object]:
        helpers = (
            self.swept,
            self.others,
            self.value,
            self.parts,
            self.metrics,
            self.badness,
            self.pair,
        )
        return {"study": study_view(self._study), "text": literal} | {
            helper.__name__: helper for helper in helpers
        }

    def swept(self, *keys: str) -> list[str]:
        """The columns of those of these keys that vary."""
        return [column for key, column in self._keys.items() if key in keys]

    def others(self, *keys: str) -> list[str]:
        """The columns that tell the rest of a scenario's setting."""
        # Where the cases set one of the keys, their names would keep apart what should be compared.
        by_case = any(
            key in self._keys and key not in self._layout.axes for key in keys
        )
        wanted = (
            [key for key in self._keys if key != "case"]
            if by_case
            else self._layout.axes
        )
        return [self._keys[key] for key in wanted if key not in keys]

    def value(self, key: str) -> str:
        """A parameter's column, or its one value. NULL where that is not known."""
        if key in self._keys:
            return self._keys[key]
        value = (
            None
            if any(key.startswith(f"{other}.") for other in self._keys)
            else self._layout.base.get(key)
        )
        if isinstance(value, str | list):
            return literal(value if isinstance(value, str) else json.dumps(value))
        return "NULL::DOUBLE" if value is None else str(value)

    def parts(self, metric: str) -> dict[str, str]:
        """The column of each part of a metric."""
        return self._parts[metric]

    def metrics(self, count: int, *usual: str) -> list[str]:
        """The columns of the metrics that were named, or else of the usual ones or the first."""
        self.has_used_arguments = True
        whole = [metric.name for metric in self._layout.metrics if metric.parts is None]
        names = (
            self._arguments
            or [*(name for name in usual if name in whole), *whole][:count]
        )
        if len(set(names)) != count or len(names) != count:
            wanted = "one metric" if count == 1 else f"{count} different metrics"
            raise InputError(
                f"Name {wanted} after the query, or none. Choose from: {listing(self._numbers, 20)}."
            )
        for name in names:
            if name not in self._numbers:
                raise InputError(
                    f'{self._study} has no metric "{name}". {suggest(name, self._numbers)}'
                )
        return [self._numbers[name] for name in names]

    def badness(self, column: str) -> str:
        """A metric's column, signed so that lower is better."""
        gains = [
            self._numbers.get(metric.name)
            for metric in self._layout.metrics
            if metric.higher_is_better
        ]
        return f"-{column}" if column in gains else column

    def pair(self) -> tuple[str, str, str]:
        """The column sweep_id or scenario_id, and two of its values."""
        self.has_used_arguments = True
        if not self._arguments:
            query = "SELECT sweep_id FROM sweeps WHERE study = ? AND state = 'completed' ORDER BY started_at DESC"
            runs = [
                run
                for (run,) in self._connection.execute(query, [self._study]).fetchmany(
                    2
                )
            ]
            if len(runs) < 2:
                raise InputError(
                    f"{self._study} has only one completed run. Run it again, or give two ids."
                )
            return "sweep_id", literal(runs[-1]), literal(runs[0])
        found = [self._identify(prefix) for prefix in self._arguments[:3]]
        if len(found) != 2 or found[0][0] != found[1][0] or found[0] == found[1]:
            raise InputError(
                "Give the ids of two sweeps or of two scenarios after the query, or none."
            )
        return found[0][0], literal(found[0][1]), literal(found[1][1])

    def _identify(self, prefix: str) -> tuple[str, str]:
        matches = self._connection.execute(
            "SELECT 'sweep_id', sweep_id FROM sweeps WHERE starts_with(sweep_id, $1) UNION "
            "SELECT 'scenario_id', scenario_id FROM railsweep_store.results WHERE starts_with(scenario_id, $1) LIMIT 2",
            [prefix.strip().lower()],
        ).fetchall()
        if len(matches) != 1:
            fault = (
                "Several ids start" if matches else "No sweep's or scenario's id starts"
            )
            raise InputError(
                f'{fault} with "{prefix}". The views "sweeps" and "results" list the ids.'
            )
        return matches[0]
