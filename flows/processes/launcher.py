"""Start helper processes so that they share their imports.

Importing Prefect, Dask and the solvers takes each process some seconds. On Linux, a
*launcher* imports them once, while this process does its own, and forks the helpers.
Elsewhere forking is missing or unsafe, so each helper starts afresh.
"""

import json
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Self

from ...tasks.worker.solver_process import ONE_THREAD

_PROGRAM = Path(__file__).with_name("child.py")
_CAN_FORK = sys.platform == "linux"
# Dask watches itself for a dashboard that a sweep's own cluster lacks, at about 5% of a
# core in each process.
QUIET_DASK = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
}
# Libraries read these when they are imported, so every helper has them.
_ENVIRONMENT = ONE_THREAD | {
    f"DASK_{key.upper().replace('.', '__').replace('-', '_')}": str(value)
    for key, value in QUIET_DASK.items()
}


class Launcher:
    """Starts child.py: by a fork within its `with` block, and otherwise afresh.

    `expected` names the roles whose imports are worth doing ahead.
    """

    def __init__(self, expected: Sequence[str] = ("worker",)) -> None:
        self._arguments = ["launcher", *expected]
        self._may_fork = False
        self._process: subprocess.Popen[bytes] | None = None
        self._channel: socket.socket | None = None
        self._lock = threading.Lock()
        # Kept, since Python warns of a Popen that is dropped while its process runs.
        self._started_afresh: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> Self:
        self._may_fork = _CAN_FORK
        return self

    def __exit__(self, *_: object) -> None:
        self._stop_forking()

    def warm_up(self) -> None:
        """Begin the imports now, and not at the first `start`."""
        if self._may_fork and self._process is None:
            self._channel, theirs = socket.socketpair()
            with theirs:
                self._process = _spawn(
                    self._arguments, _ENVIRONMENT, theirs.fileno(), subprocess.DEVNULL
                )

    def start(
        self,
        arguments: Sequence[str],
        environment: Mapping[str, str],
        lifeline: int,
        log: IO[bytes],
    ) -> int:
        """Start a helper with this standard input and output, and return its pid."""
        environment = _ENVIRONMENT | dict(environment)
        with self._lock:
            if self._may_fork:
                try:
                    return self._fork(arguments, environment, [lifeline, log.fileno()])
                except (OSError, ValueError):
                    # If its imports failed, the helper's will too, and tell the cause.
                    self._stop_forking()
            process = _spawn(arguments, environment, lifeline, log.fileno())
            self._started_afresh.append(process)
            return process.pid

    def _fork(
        self, arguments: Sequence[str], environment: dict[str, str], files: list[int]
    ) -> int:
        self.warm_up()
        assert self._channel is not None
        request = json.dumps([arguments, os.environ | environment])
        socket.send_fds(self._channel, [b"?"], files)
        self._channel.sendall(f"{request}\n".encode())
        with self._channel.makefile("rb") as replies:
            return int(replies.readline())

    def _stop_forking(self) -> None:
        self._may_fork = False
        if self._process is not None:
            self._process.kill()
            self._process.wait()
        if self._channel is not None:
            with suppress(OSError):
                self._channel.close()


def _spawn(
    arguments: Sequence[str], environment: Mapping[str, str], stdin: int, output: int
) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", _PROGRAM, *arguments],
        stdin=stdin,
        stdout=output,
        stderr=output,
        env=os.environ | environment,
        # Ctrl-C reaches only this process, which then stops its helpers in order. The
        # first of these does that on POSIX, and the second on Windows.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
