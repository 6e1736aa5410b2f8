"""A Dask cluster on loopback: a scheduler in this process, and worker processes.

The workers are plain subprocesses rather than Dask's own, which use multiprocessing.
That would run a user's script again in each worker unless it had a `__main__` guard,
and would pass Ctrl-C on to them.
"""

import logging
import tempfile
from contextlib import ExitStack
from time import monotonic
from types import TracebackType
from typing import NamedTuple, Self
from uuid import uuid4

import dask.config
from dask.system import CPU_COUNT
from distributed import LocalCluster, Security

from ...tasks.worker.solver_process import ONE_THREAD
from ..processes.helper import Child
from .workers import Crew

_SECONDS_TO_JOIN = 300
_FALSE_STARTS_ALLOWED = 2
# Dask watches itself for a dashboard that this cluster lacks, at about 5% of a core in
# each process.
_QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
}
_QUIET_ENVIRONMENT = {
    f"DASK_{key.upper().replace('.', '__').replace('-', '_')}": str(value)
    for key, value in _QUIET.items()
}


def _scheduler() -> LocalCluster:
    with dask.config.set(_QUIET):
        return LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            protocol="tls://" if Security().require_encryption else "tcp://",
            dashboard_address="127.0.0.1:0",
            silence_logs=logging.CRITICAL,
            # A dead worker's batch comes back at once. A frozen worker counts as dead
            # after its ttl.
            scheduler_kwargs={
                "dashboard": False,
                "allowed_failures": 0,
                "worker_ttl": "120s",
            },
        )


class _Worker(NamedTuple):
    """A worker's process, and the time by which it must have joined the cluster."""

    process: Child
    deadline: float


class LocalWorkers:
    """A cluster that runs for as long as its `with` block, and keeps its size."""

    def __init__(self, workers: int | None, scenarios: int) -> None:
        self.size = min(workers or CPU_COUNT, scenarios)
        self._workers: dict[str, _Worker] = {}  # By name.
        self._joined: set[str] = set()
        self._false_starts = 0
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._folder = stack.enter_context(
                tempfile.TemporaryDirectory(prefix="railsweep-")
            )
            stack.callback(self._stop_workers)
            self._cluster = _scheduler()
            stack.enter_context(self._cluster)
            self.address: str = self._cluster.scheduler_address
            for _ in range(self.size):
                self._start_worker()
            self._stack = stack.pop_all()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self._stop_workers()
        self._stack.close()

    def crew(self) -> Crew:
        """Replace the workers that have died or frozen, and return the full crew."""
        assert self._cluster.scheduler is not None
        present = set(self._cluster.scheduler.aliases.copy())
        self._joined |= present
        for name, worker in list(self._workers.items()):
            is_starting = name not in self._joined and monotonic() < worker.deadline
            is_well = worker.process.is_alive and (name in present or is_starting)
            if not is_well:
                self._replace_worker(name)
        return Crew(self.size)

    def _replace_worker(self, name: str) -> None:
        process = self._workers[name].process
        if name in self._joined:
            self._false_starts = 0
        else:
            self._false_starts += 1
        if self._false_starts > _FALSE_STARTS_ALLOWED * self.size:
            raise process.failure("The Dask workers do not start.")
        del self._workers[name]
        process.stop()
        self._start_worker()

    def _start_worker(self) -> None:
        name = uuid4().hex[:8]
        arguments = ["worker", self.address, self._folder, name]
        process = Child(arguments, ONE_THREAD | _QUIET_ENVIRONMENT)
        self._workers[name] = _Worker(process, monotonic() + _SECONDS_TO_JOIN)

    def _stop_workers(self) -> None:
        while self._workers:
            _, worker = self._workers.popitem()
            worker.process.stop()
