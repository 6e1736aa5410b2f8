"""A Dask cluster on loopback: a scheduler in this process, and a process for each worker.

The workers are plain subprocesses rather than Dask's own, which use multiprocessing. That would run a
user's script again in each worker unless it had a `__main__` guard, and would pass Ctrl-C on to them.
"""

import logging
import tempfile
from contextlib import ExitStack
from types import TracebackType
from typing import Self

from dask.system import CPU_COUNT
from distributed import LocalCluster

from .process import Child

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1", "POLARS_MAX_THREADS": "1"}


class LocalWorkers:
    def __init__(self, workers: int | None, scenarios: int) -> None:
        self.size = min(workers or CPU_COUNT, scenarios)
        self._children: list[Child] = []
        self._joined = False
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="railsweep-"))
            stack.callback(self._stop_workers)
            self._cluster = LocalCluster(
                n_workers=0,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                silence_logs=logging.CRITICAL,
                # A batch that kills its worker comes back at once, to be split.
                scheduler_kwargs={"dashboard": False, "allowed_failures": 0},
            )
            stack.enter_context(self._cluster)
            self.address: str = self._cluster.scheduler_address
            for _ in range(self.size):
                self._children.append(self._start_worker())
            self._stack = stack.pop_all()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._stop_workers()
        self._stack.close()

    def replace_dead_workers(self) -> None:
        self._joined = self._joined or bool(self._cluster.scheduler_info["workers"])
        for index, child in enumerate(self._children):
            if not child.is_alive:
                if not self._joined:
                    raise child.failure("A Dask worker did not start.")
                child.stop()
                self._children[index] = self._start_worker()

    def _start_worker(self) -> Child:
        return Child(["worker", self.address, self._folder], _ONE_THREAD)

    def _stop_workers(self) -> None:
        while self._children:
            self._children.pop().stop()
