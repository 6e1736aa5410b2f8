"""Hand a stored scenario back to its model, for the queries and the report."""

from duckdb import DuckDBPyConnection

from ...results.queries.lookup import StoredScenario
from ...solvers.contract.archive import Revived
from ...solvers.contract.errors import InputError


def pose_again(
    connection: DuckDBPyConnection, stored: StoredScenario
) -> Revived | None:
    """The scenario's inputs, parameters and limits. None if its model has changed."""
    # Imported here: most queries read no study, and should start fast.
    from .reviving import revive

    try:
        study = revive(connection, stored)
    except InputError:
        return None
    batch = study.batch(study.grid.positions)
    [parameters] = batch.scenarios()
    return Revived(batch.inputs, batch.inputs_key, parameters, batch.limits)
