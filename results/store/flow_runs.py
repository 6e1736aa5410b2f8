"""Name the flow run of a sweep that began before Prefect could give it one."""

from contextlib import suppress
from pathlib import Path

from .connection import DatabaseBusyError, writing
from .spool import START, Spool

_NAME_RUN = "UPDATE railsweep_store.sweeps SET flow_run_id = ? WHERE sweep_id = ?"


def name_flow_run(database: Path, sweep_id: str, flow_run_id: str) -> bool:
    """Store a running sweep's flow run. False if the database was in use.

    The sweep's start gets it first, in case that has yet to enter the database.
    """
    spool = Spool(database, sweep_id)
    with suppress(OSError):  # The sweep's next batch reports what is wrong.
        facts = spool.facts(START)
        facts["sweep"]["flow_run_id"] = flow_run_id
        spool.write(START, facts, {"inputs": spool.table(START, "inputs")})
    try:
        with writing(database, wait=0) as connection:
            connection.execute(_NAME_RUN, [flow_run_id, sweep_id])
    except DatabaseBusyError:
        return False
    return True
