"""A helper process that cannot outlive this one."""

import os
import signal
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress

import psutil

from ...solvers.contract.errors import ServiceError
from .launcher import Launcher

_SECONDS_TO_DIE = 5


class Child:
    """A process that runs child.py with these arguments, started at once."""

    def __init__(
        self,
        launcher: Launcher,
        arguments: Sequence[str],
        environment: Mapping[str, str],
    ) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 - closed in stop()
        # The helper ends when this pipe closes, as it does if this process is killed.
        theirs, ours = os.pipe()
        self._lifeline = os.fdopen(ours, "wb")
        try:
            self.pid = launcher.start(arguments, environment, theirs, self._log)
        finally:
            os.close(theirs)
        self._process: psutil.Process | None = None
        with suppress(psutil.NoSuchProcess):
            self._process = psutil.Process(self.pid)

    @property
    def is_alive(self) -> bool:
        """Whether the process has not ended yet."""
        if self._process is not None:
            with suppress(psutil.NoSuchProcess):
                is_zombie = self._process.status() == psutil.STATUS_ZOMBIE
                return self._process.is_running() and not is_zombie
        return False

    def failure(self, what: str) -> ServiceError:
        """Make an error that says `what`, and then the process's last output."""
        self._log.seek(0)
        output = self._log.read().decode(errors="replace")
        last_lines = output.strip().splitlines()[-4:]
        return ServiceError("\n".join([what, *last_lines]))

    def stop(self, grace: float = 0) -> None:
        """Kill the process, after giving it `grace` seconds to end by itself."""
        try:
            if grace and self._process is not None:
                with suppress(psutil.NoSuchProcess):
                    self._process.terminate()
                self._await_end(grace)
        finally:
            self._kill()
            self._lifeline.close()
            self._log.close()

    def _kill(self) -> None:
        if self._process is None:
            return
        with suppress(psutil.NoSuchProcess):
            self._process.kill()
        if hasattr(os, "killpg"):
            # Its own children go too, such as a solver that is too stuck to notice.
            with suppress(OSError):
                os.killpg(self.pid, signal.SIGKILL)
        self._await_end(_SECONDS_TO_DIE)
        with suppress(psutil.TimeoutExpired):
            self._process.wait(0)  # Clears it away, if this process is its parent.

    def _await_end(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while self.is_alive and time.monotonic() < deadline:
            time.sleep(0.01)
