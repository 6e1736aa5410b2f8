"""A helper process that cannot outlive this one."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from ...solvers.contract.errors import ServiceError

_PROGRAM = Path(__file__).with_name("child.py")


class Child:
    """A process that runs child.py with these arguments, started at once."""

    def __init__(
        self, arguments: Sequence[str], environment: Mapping[str, str]
    ) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 - closed in stop()
        self._process = subprocess.Popen(
            [sys.executable, "-P", _PROGRAM, *arguments],
            stdin=subprocess.PIPE,
            stdout=self._log,
            stderr=self._log,
            env=os.environ | environment,
            # Ctrl-C reaches only this process, which then stops its helpers in order.
            start_new_session=True,
        )

    @property
    def is_alive(self) -> bool:
        """Whether the process has not ended yet."""
        return self._process.poll() is None

    def failure(self, what: str) -> ServiceError:
        """Make an error that says `what`, and then the process's last output."""
        self._log.seek(0)
        output = self._log.read().decode(errors="replace")
        last_lines = output.strip().splitlines()[-4:]
        return ServiceError("\n".join([what, *last_lines]))

    def stop(self, grace: float = 0) -> None:
        """Kill the process, after giving it `grace` seconds to end by itself."""
        try:
            if grace:
                self._process.terminate()
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(grace)
        finally:
            self._process.kill()
            if hasattr(os, "killpg"):
                # Its own children go too, such as a worker's solver.
                with suppress(OSError):
                    os.killpg(self._process.pid, signal.SIGKILL)
            self._process.communicate()
            self._log.close()
