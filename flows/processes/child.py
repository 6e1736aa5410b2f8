"""The program that a local Prefect server or Dask worker runs.

It is started by its path, so that it can watch its parent before the slow imports
begin.
"""

import asyncio
import gc
import os
import runpy
import sys
import threading
from pathlib import Path


def _end_with_parent() -> None:
    # Standard input closes when the parent ends, even if that was killed.
    while os.read(0, 1024):
        pass
    os._exit(1)


def _serve_prefect(host: str, port: str, kind: str) -> None:
    import uvicorn
    from prefect.server.api.server import create_app

    # "Ephemeral" leaves out the UI and the scheduler: a sweep's own server must not
    # start deployments.
    app = create_app(ephemeral=kind == "ephemeral", final=True)
    # Run by its path, this file has no package, and the one that it belongs to is slow
    # to import.
    names = runpy.run_path(str(Path(__file__).with_name("retrying.py")))
    retrying = names["retrying"]
    uvicorn.run(
        retrying(app),
        host=host,
        port=int(port),
        log_level="warning",
        timeout_graceful_shutdown=1,
    )


async def _work(scheduler: str, folder: str, name: str) -> None:
    import importlib

    from distributed import Worker

    # Loaded now, while the server starts, rather than when the first task arrives.
    importlib.import_module("railsweep.tasks.worker.solver_process").warm_up()
    importlib.import_module("railsweep.flows")
    async with Worker(
        scheduler,
        host="127.0.0.1",
        name=name,
        nthreads=1,
        memory_limit=0,
        local_directory=folder,
        dashboard=False,
        dashboard_address="127.0.0.1:0",
    ) as worker:
        await worker.finished()


if __name__ == "__main__":
    # Otherwise a third of the start-up goes to collecting among the imports.
    gc.set_threshold(100_000)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    role, *arguments = sys.argv[1:]
    if role == "server":
        _serve_prefect(*arguments)
    else:
        asyncio.run(_work(*arguments))
