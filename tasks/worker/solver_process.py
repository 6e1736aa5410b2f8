"""Solvers run in processes of their own.

One that crashes or hangs then takes no Dask worker with it.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from time import monotonic

from ...solvers.contract.errors import ServiceError
from .forked_solver import ForkedSolver
from .memory import MemoryGuard
from .orders import Order, SolverLostError

ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "POLARS_MAX_THREADS": "1",
}
_SECONDS_TO_START = 300
_SECONDS_KEPT_IDLE = 120
_SECONDS_BETWEEN_LOOKS = 0.2
_ENDED = object()
_GUARD = MemoryGuard()


class SolverProcess:
    """A child process that runs solver_program.py, and answers one order at a time."""

    def __init__(self, process: ForkedSolver | None = None) -> None:
        self._process = process or subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.solver_program"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD,
        )
        self._replies: SimpleQueue[object] = SimpleQueue()
        self._has_started = False
        _GUARD.watch(self._process.pid)
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def is_alive(self) -> bool:
        """Whether the process is still running."""
        return self._process.poll() is None

    def answer(
        self, order: Order, is_wanted: Callable[[], bool], memory_limit: int | None
    ) -> bytes:
        """Send an order, and wait for its answers for as long as they are wanted.

        Raises SolverLostError if the process crashes, shows no sign of life in time, or
        takes the worker past its memory limit.
        """
        threading.Thread(target=self._send, args=[order], daemon=True).start()
        position = None
        last_heard = monotonic()
        while is_wanted():
            try:
                reply = self._replies.get(timeout=_SECONDS_BETWEEN_LOOKS)
            except Empty:
                patience = order.patience if self._has_started else _SECONDS_TO_START
                silence = monotonic() - last_heard
                if silence >= patience:
                    message = (
                        "The solver hung past its time limit, "
                        f"and was stopped after {silence:.0f} s."
                    )
                    raise SolverLostError(message, position) from None
            else:
                if reply is _ENDED:
                    message = f"The solver's process crashed ({self._cause_of_end()})."
                    raise SolverLostError(message, position)
                if isinstance(reply, ServiceError):
                    raise reply
                if isinstance(reply, bytes):
                    return reply
                # Anything else is a sign of life.
                if isinstance(reply, int):
                    position = reply
                self._has_started = True
                last_heard = monotonic()
            if memory_limit:
                self._keep_within(memory_limit, position)
        raise SolverLostError("The sweep has stopped.", None)

    def _keep_within(self, memory_limit: int, position: int | None) -> None:
        complaint = _GUARD.complaint(self._process.pid, memory_limit)
        # Idle processes hold only what they remember, so they go first.
        if complaint and not _stop_idle():
            raise SolverLostError(complaint, position)

    def stop(self) -> None:
        """Kill the process, and wait until it has gone."""
        self._process.kill()
        self._process.wait()
        _GUARD.forget(self._process.pid)
        with suppress(OSError):
            assert self._process.stdin is not None
            self._process.stdin.close()

    def _send(self, order: Order) -> None:
        assert self._process.stdin is not None
        # If the process has ended, the listener reports that.
        with suppress(OSError, ValueError):
            pickle.dump(order, self._process.stdin, pickle.HIGHEST_PROTOCOL)
            self._process.stdin.flush()

    def _listen(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as replies, suppress(Exception):
            while True:
                self._replies.put(pickle.load(replies))
        self._replies.put(_ENDED)

    def _cause_of_end(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            status = self._process.wait(5)
            if status >= 0:
                return f"exit status {status}"
            return signal.strsignal(-status) or f"signal {-status}"
        return "its reply could not be read"


# A worker has a process for each of its busy threads. Each idle one has a timer that
# ends it.
_IDLE: dict[SolverProcess, threading.Timer] = {}


def warm_up(by_fork: bool) -> None:
    """Start a process now, so that it has done its imports when an order comes.

    A fork has them already. It is safe only before this process has started any work.
    """
    _put_aside(SolverProcess(ForkedSolver() if by_fork else None))


def answer_apart(
    order: Order, is_wanted: Callable[[], bool], memory_limit: int | None
) -> bytes:
    """Answer an order in an idle process, or a new one, which is then kept for more."""
    process = _take()
    try:
        answers = process.answer(order, is_wanted, memory_limit)
    except BaseException:
        process.stop()
        raise
    _put_aside(process)
    return answers


def _take() -> SolverProcess:
    # Another thread may take the last one at any moment, so pop until that fails.
    with suppress(KeyError):
        while True:
            process, timer = _IDLE.popitem()
            timer.cancel()
            if process.is_alive:
                return process
            process.stop()
    return SolverProcess()


def _stop_idle() -> bool:
    """Stop one idle process, and tell whether there was one."""
    try:
        process, timer = _IDLE.popitem()
    except KeyError:
        return False
    timer.cancel()
    process.stop()
    return True


def _put_aside(process: SolverProcess) -> None:
    def stop_if_idle() -> None:
        if _IDLE.pop(process, None) is not None:
            process.stop()

    timer = threading.Timer(_SECONDS_KEPT_IDLE, stop_if_idle)
    timer.daemon = True
    timer.start()
    _IDLE[process] = timer
