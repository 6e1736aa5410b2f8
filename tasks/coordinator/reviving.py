"""Rebuild a stored scenario from what its sweep froze.

It does not matter what has become of the study's files since.
"""

import json
import tempfile
from decimal import Decimal
from itertools import product
from pathlib import Path

from duckdb import DuckDBPyConnection

from ...results.queries.lookup import StoredScenario
from ...scenarios.study import Study, load_base_scenario
from ...solvers.contract.errors import InputError

_FROZEN_STUDY = """
    SELECT study_text, overrides, parameters FROM sweeps JOIN results USING (sweep_id)
    WHERE sweep_id = ? AND scenario_id = ? LIMIT 1
"""
_FROZEN_INPUTS = """
    SELECT input, list(content) FROM sweep_inputs WHERE sweep_id = ? GROUP BY input
"""


def revive(connection: DuckDBPyConnection, stored: StoredScenario) -> Study:
    """A study whose one scenario is the stored one."""
    ids = [stored.sweep_id, stored.scenario_id]
    [(text, overrides, swept)] = connection.execute(_FROZEN_STUDY, ids).fetchall()
    settings = _settings(overrides, swept)
    with tempfile.TemporaryDirectory(prefix="railsweep-") as name:
        folder = Path(name)
        (folder / "study.yaml").write_text(text, encoding="utf-8")
        choices = _write_inputs(connection, stored.sweep_id, folder)
        # A sweep may have had several files for an input. The id tells which were this
        # scenario's.
        for files in product(*choices.values()):
            inputs = dict(zip(choices, files, strict=True))
            try:
                study = load_base_scenario(folder, settings | inputs)
            except InputError:
                continue
            if study.scenario_ids[0] == stored.scenario_id:
                return study
    raise InputError(
        f"Scenario {stored.scenario_id} is from another version of its model. "
        "Run its study again."
    )


def _settings(overrides: str, swept: str) -> dict[str, object]:
    """The run's --set options, and after them the scenario's own swept values."""
    own = {
        key: value
        for key, value in json.loads(swept, parse_float=Decimal).items()
        if value is not None
    }
    given = {}
    for written, value in json.loads(overrides, parse_float=Decimal).items():
        key = written.removeprefix("grid.")
        if key not in own:
            given[key] = value
    return given | own


def _write_inputs(
    connection: DuckDBPyConnection, sweep_id: str, folder: Path
) -> dict[str, list[str | None]]:
    """Write out a sweep's input files, and give each input's paths by its dotted key.

    Each input's last choice is None, for a scenario that did without it.
    """
    choices = {}
    frozen = connection.execute(_FROZEN_INPUTS, [sweep_id]).fetchall()
    for input_number, (table, contents) in enumerate(frozen):
        paths = []
        for file_number, content in enumerate(contents):
            path = folder / f"{input_number}-{file_number}"
            path.write_bytes(content)
            paths.append(str(path))
        choices[f"inputs.{table}"] = [*paths, None]
    return choices
