"""Questions that run on a cluster's scheduler and workers.

Each is an inner function, which travels by value, and so also runs where railsweep is
missing.
"""

import sys
from collections.abc import Callable, Coroutine
from typing import Any

from ...tasks.identity import identity

# A worker's threads, those that others have held for long, and its status in Dask.
WorkerFacts = tuple[int, int, str]
_LONG_SECONDS = 30


def roll_call(own_keys: str) -> Callable[[Any], dict[str, WorkerFacts]]:
    """For the scheduler: each worker's facts. Our tasks' keys contain `own_keys`."""
    long_seconds = _LONG_SECONDS

    def ask(dask_scheduler: Any) -> dict[str, WorkerFacts]:
        facts = {}
        for address, worker in dask_scheduler.workers.items():
            held = sum(
                seconds > long_seconds and own_keys not in str(task.key)
                for task, seconds in worker.executing.items()
                if task in worker.processing and task not in worker.long_running
            )
            facts[address] = (worker.nthreads, held, worker.status.name)
        return facts

    return ask


def version_probe() -> Callable[[], Coroutine[Any, Any, str | None]]:
    """For any process: which railsweep it has, or None."""

    async def probe() -> str | None:
        import asyncio
        import importlib
        import sys

        def look() -> str:
            module = importlib.import_module("railsweep.tasks.identity")
            python = f"{sys.version_info[0]}.{sys.version_info[1]}"
            return f"{module.identity()} on Python {python}"

        try:
            return await asyncio.to_thread(look)
        except ImportError:
            return None

    return probe


def our_version() -> str:
    """What the probe would find in this process."""
    return f"{identity()} on Python {sys.version_info[0]}.{sys.version_info[1]}"


def fault_in(reply: object) -> str | None:
    """What is wrong with a process that gave the probe this reply, if anything."""
    if reply is None:
        return "has no railsweep"
    if not isinstance(reply, str):
        return f"cannot run railsweep ({type(reply).__name__}: {reply})"
    return None if reply == our_version() else f"has {reply}"
