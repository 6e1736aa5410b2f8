"""HiGHS runs in a process of its own, which is killed if it overstays a time limit.

HiGHS cannot be interrupted, and its presolve has loops that never look at the clock.
A call that hangs or crashes then costs one step of a search, and not its best plan.
"""

import pickle
import subprocess
import sys
import threading
import weakref
from contextlib import suppress
from importlib.util import find_spec

from ortools.math_opt.model_parameters_pb2 import ModelSolveParametersProto
from ortools.math_opt.model_pb2 import ModelProto
from ortools.math_opt.parameters_pb2 import SolveParametersProto
from ortools.math_opt.result_pb2 import SolveResultProto

# A sound call ends a little after its limit, and a large one later than a small one.
_GRACE_SECONDS = 2.0
_GRACE_SHARE = 0.1
_ENDED = (EOFError, OSError, pickle.UnpicklingError)

# Each thread keeps its process from call to call. It ends with the thread.
_kept = threading.local()


class HighsProcess:
    """A child process that runs highs_program.py, and solves one problem at a time."""

    def __init__(self) -> None:
        program = find_spec(f"{__package__}.highs_program")
        assert program is not None
        assert program.origin is not None
        self._process = subprocess.Popen(
            [sys.executable, "-P", program.origin],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self._stop = weakref.finalize(self, _stop, self._process)
        try:
            self._receive()
        except _ENDED:
            raise RuntimeError(
                f"HiGHS did not start. To see why, run: {sys.executable} "
                f"{program.origin}"
            ) from None

    @property
    def is_alive(self) -> bool:
        """Whether it still runs. A fork of the caller finds that it does not."""
        return self._process.poll() is None

    def solve(self, request: object, patience: float) -> SolveResultProto | None:
        """None if HiGHS fails, crashes, or has no result after so many seconds."""
        assert self._process.stdin is not None
        killer = threading.Timer(patience, self._process.kill)
        killer.daemon = True
        killer.start()
        try:
            pickle.dump(request, self._process.stdin, pickle.HIGHEST_PROTOCOL)
            self._process.stdin.flush()
            return self._receive()
        except _ENDED:
            self._stop()
            return None
        except BaseException:
            # After Ctrl-C, the next call must not be given this one's result.
            self._stop()
            raise
        finally:
            killer.cancel()

    def _receive(self) -> SolveResultProto | None:
        assert self._process.stdout is not None
        return pickle.load(self._process.stdout)


def solve_apart(
    model: ModelProto, settings: SolveParametersProto, hints: ModelSolveParametersProto
) -> SolveResultProto | None:
    """Solve in this thread's process. None if that gives no result in time."""
    process: HighsProcess | None = getattr(_kept, "process", None)
    if process is None or not process.is_alive:
        process = _kept.process = HighsProcess()
    seconds = settings.time_limit.ToMilliseconds() / 1000
    patience = seconds * (1 + _GRACE_SHARE) + _GRACE_SECONDS
    return process.solve((model, settings, hints), patience)


def _stop(process: subprocess.Popen[bytes]) -> None:
    # Leaving the block closes the pipes, and waits until the process has gone.
    with suppress(OSError), process:
        process.kill()
