"""How the commands that run Prefect and Dask keep the terminal quiet, and stop."""

import logging
import os
import signal
import threading

from .output.terminal import complain

INTERRUPTED = (
    "Interrupted. Finished batches are kept: run the same command again to go on."
)


def quieten_libraries() -> None:
    """Keep Prefect's and Dask's logs off the terminal.

    Prefect's still reach its server.
    """
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_LOGGING_INTERNAL_LEVEL", "CRITICAL")
    os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "critical")
    logging.lastResort = logging.NullHandler()


def stop_on_signals(seconds: float) -> threading.Event:
    """Treat SIGTERM like Ctrl-C, and give stopping so many seconds.

    This also restores Ctrl-C, which a shell turns off in background jobs. Stopping can
    stall on a server that is gone. Answers are on disk already, and helper processes
    end with this one, so it is then safe to leave at once. The event is set when a
    signal has come.
    """
    interrupted = threading.Event()

    def leave() -> None:
        complain(INTERRUPTED)
        os._exit(130)

    def interrupt(*_: object) -> None:
        interrupted.set()
        timer = threading.Timer(seconds, leave)
        timer.daemon = True
        timer.start()
        raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, interrupt)
    return interrupted
