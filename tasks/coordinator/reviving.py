"""Rebuild a stored scenario from what its sweep froze, whatever has become of the files since."""

import json
import tempfile
from decimal import Decimal
from itertools import product
from pathlib import Path

from duckdb import DuckDBPyConnection

from ...results.queries.lookup import StoredScenario
from ...scenarios.study import Study, load_base_scenario
from ...solvers.contract.errors import InputError


def revive(connection: DuckDBPyConnection, stored: StoredScenario) -> Study:
    [(text, overrides, swept)] = connection.execute(
        "SELECT study_text, overrides, parameters FROM sweeps JOIN results USING (sweep_id) "
        "WHERE sweep_id = ? AND scenario_id = ? LIMIT 1",
        [stored.sweep_id, stored.scenario_id],
    ).fetchall()
    values = {
        key: value
        for key, value in json.loads(swept, parse_float=Decimal).items()
        if value is not None
    }
    given = {
        key.removeprefix("grid."): value
        for key, value in json.loads(overrides, parse_float=Decimal).items()
    }
    settings = {
        key: value for key, value in given.items() if key not in values
    } | values
    query = "SELECT input, list(content) FROM sweep_inputs WHERE sweep_id = ? GROUP BY input"
    with tempfile.TemporaryDirectory(prefix="railsweep-") as name:
        folder, choices = Path(name), []
        (folder / "study.yaml").write_text(text, encoding="utf-8")
        for table, contents in connection.execute(query, [stored.sweep_id]).fetchall():
            paths = [
                folder / f"{len(choices)}-{number}" for number in range(len(contents))
            ]
            for path, content in zip(paths, contents, strict=True):
                path.write_bytes(content)
            choices.append(
                [(f"inputs.{table}", value) for value in (*map(str, paths), None)]
            )
        # A sweep may have had several files for an input. The id tells which were this scenario's.
        for files in product(*choices):
            try:
                study = load_base_scenario(folder, settings | dict(files))
            except InputError:
                continue
            if study.scenario_ids[0] == stored.scenario_id:
                return study
    raise InputError(
        f"Scenario {stored.scenario_id} is from another version of its model. Run its study again."
    )
