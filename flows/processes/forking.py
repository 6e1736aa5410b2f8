"""The launcher's side: import the libraries once, and fork a process for each request.

The launcher does nothing else, so no lock is held when it forks. This is Linux only.
"""

import gc
import json
import os
import select
import signal
import socket
import sys
from importlib import import_module

from ...tasks.identity import identity

_FOR_ALL = ("prefect.context", "prefect.logging.configuration")
_FOR_WORKERS = (
    "distributed",
    "railsweep.tasks.worker.solve_batch",
    "railsweep.tasks.worker.solver_program",
)


def fork_on_request(expects_workers: bool) -> list[str]:
    """Serve the socket on standard input until it closes.

    This returns only in a new process, with the arguments that were asked for.
    """
    gc.disable()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # Ended processes leave no zombies.
    channel = socket.socket(fileno=os.dup(0))
    # This finds the room for a title, which it cannot once the environment has changed.
    import_module("setproctitle").getproctitle()
    for module in _FOR_ALL:
        import_module(module)
    while True:
        if expects_workers:
            _import_for_workers(until_asked_on=channel)
        _, files, _, _ = socket.recv_fds(channel, 1, 2)
        if not files:
            os._exit(0)
        with channel.makefile("rb") as lines:
            arguments, environment = json.loads(lines.readline())
        if arguments[0] == "worker":
            _import_for_workers()
            identity()
        gc.freeze()  # The collector would otherwise copy every page that it visits.
        pid = os.fork()
        if pid == 0:
            channel.close()
            _set_up(arguments, environment, *files)
            return arguments
        for file in files:
            os.close(file)
        channel.sendall(b"%d\n" % pid)


def _import_for_workers(until_asked_on: socket.socket | None = None) -> None:
    for module in _FOR_WORKERS:
        if until_asked_on and select.select([until_asked_on], [], [], 0)[0]:
            return
        import_module(module)


def _set_up(
    arguments: list[str], environment: dict[str, str], lifeline: int, log: int
) -> None:
    """Make this process like one that had been started with these arguments."""
    os.setsid()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for source, target in ((lifeline, 0), (log, 1), (log, 2)):
        os.dup2(source, target)
    os.close(lifeline)
    os.close(log)
    os.environ.clear()
    os.environ.update(environment)
    title = " ".join([sys.executable, sys.argv[0], *arguments])
    import_module("setproctitle").setproctitle(title)
    gc.enable()
