"""A solver process that is a copy of its worker, and so imports nothing again."""

import os
import subprocess
import sys
import traceback
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

import psutil


class ForkedSolver:
    """Runs solver_program.py, and is handled like a `subprocess.Popen`. Linux only."""

    def __init__(self) -> None:
        orders_out, orders_in = os.pipe()
        replies_out, replies_in = os.pipe()
        self.pid = os.fork()
        if self.pid == 0:
            os.close(orders_in)
            os.close(replies_out)
            _become_solver(orders_out, replies_in)
        os.close(orders_out)
        os.close(replies_in)
        self.stdin = os.fdopen(orders_in, "wb")
        self.stdout = os.fdopen(replies_out, "rb")
        self._process = psutil.Process(self.pid)

    def poll(self) -> int | None:
        """The exit status, or None if the process still runs."""
        with suppress(subprocess.TimeoutExpired):
            return self.wait(0)
        return None

    def wait(self, timeout: float | None = None) -> int:
        """Wait for the exit status. A negative one is the number of a signal."""
        try:
            return int(self._process.wait(timeout) or 0)
        except psutil.TimeoutExpired:
            raise subprocess.TimeoutExpired("solver", timeout or 0) from None

    def kill(self) -> None:
        """End the process, if it still runs."""
        with suppress(psutil.NoSuchProcess):
            self._process.kill()


def _become_solver(orders: int, replies: int) -> NoReturn:
    program = f"{__package__}.solver_program"
    try:
        os.dup2(orders, 0)
        os.dup2(replies, 1)
        import_module("setproctitle").setproctitle(f"{sys.executable} -m {program}")
        import_module(program).main()
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)
