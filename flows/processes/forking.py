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
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from ...tasks.identity import identity

_FOR_ALL = ("prefect.context", "prefect.logging.configuration")
_FOR_WORKERS = (
    "distributed",
    "railsweep.tasks.worker.solve_batch",
    "railsweep.tasks.worker.solver_program",
)
# None of these reads Prefect's settings, which a server is given only when it starts.
_FOR_A_SERVER = ("sqlalchemy", "sqlalchemy.orm", "fastapi", "redis", "docket")
_AHEAD = {"worker": _FOR_WORKERS, "server": _FOR_A_SERVER}


def fork_on_request(expected: Sequence[str]) -> list[str]:
    """Serve the socket on standard input until it closes.

    While it waits, it does the imports of the `expected` roles. This returns only in a
    new process, with the arguments that were asked for.
    """
    gc.disable()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # Ended processes leave no zombies.
    channel = socket.socket(fileno=os.dup(0))
    # This finds the room for a title, which it cannot once the environment has changed.
    import_module("setproctitle").getproctitle()
    for module in _FOR_ALL:
        import_module(module)
    ahead = [(role, module) for role in expected for module in _AHEAD[role]]
    while True:
        while ahead and not select.select([channel], [], [], 0)[0]:
            _, module = ahead.pop(0)
            with suppress(ImportError):  # Whoever needs it will say so.
                import_module(module)
        _, files, _, _ = socket.recv_fds(channel, 1, 2)
        if not files:
            os._exit(0)
        with channel.makefile("rb") as lines:
            arguments, environment = json.loads(lines.readline())
        ahead = [(role, module) for role, module in ahead if role != arguments[0]]
        if arguments[0] == "worker":
            for module in _FOR_WORKERS:
                import_module(module)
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
