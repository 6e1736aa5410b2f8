"""Hold solver processes to their worker's memory limit, which Dask does not do."""

from contextlib import suppress

import psutil


class MemoryGuard:
    """Weighs this worker together with its solver processes."""

    def __init__(self) -> None:
        self._solvers: set[int] = set()

    def watch(self, pid: int) -> None:
        """Count a solver process from now on."""
        self._solvers.add(pid)

    def forget(self, pid: int) -> None:
        """Count a solver process no longer."""
        self._solvers.discard(pid)

    def complaint(self, pid: int, limit: int) -> str | None:
        """Why this solver must stop: all together are too large, and it the largest."""
        sizes = {solver: _size(solver) for solver in self._solvers.copy()}
        own = sizes.get(pid, 0)
        total = _size(None) + sum(sizes.values())
        if total <= limit or own < max(sizes.values(), default=0):
            return None
        return (
            f"The solver was stopped at {_mebibytes(own)}, which took its Dask worker "
            f"to {_mebibytes(total)}, past its memory limit of {_mebibytes(limit)}. "
            "Give the workers a higher --memory-limit, or fewer threads."
        )


def _size(pid: int | None) -> int:
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        # HiGHS runs in a child. On Windows, so does a virtual environment's Python.
        children = process.children(recursive=True) if pid else []
        return sum(map(_own_size, [process, *children]))
    return 0


def _own_size(process: psutil.Process) -> int:
    with suppress(psutil.Error):
        return process.memory_info().rss
    return 0


def _mebibytes(size: int) -> str:
    return f"{size / 2**20:,.0f} MiB"
