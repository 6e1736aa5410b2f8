"""The program that runs HiGHS for highs_process.py.

It takes pickled requests on standard input, and gives pickled results on standard
output. It is run as a file and imports nothing of railsweep, so it starts quickly.
"""

import os
import pickle
import signal
import sys
import threading
from queue import SimpleQueue
from typing import Any

from ortools.math_opt import callback_pb2, parameters_pb2, result_pb2

# The layer above this one makes an object for each column, which takes longer than
# most solves.
from ortools.math_opt.core.python import solver
from pybind11_abseil.status import StatusNotOk


def _solve(model: Any, settings: Any, hints: Any) -> result_pb2.SolveResultProto | None:
    try:
        return solver.solve(
            model,
            parameters_pb2.SOLVER_TYPE_HIGHS,
            parameters_pb2.SolverInitializerProto(),
            settings,
            hints,
            None,
            callback_pb2.CallbackRegistrationProto(),
            None,
            None,
        )
    except StatusNotOk:
        return None  # Numerical trouble, which proves nothing.


def _listen(requests: SimpleQueue[Any]) -> None:
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        # Standard input closes when the caller ends, even if that was killed.
        os._exit(0)


def main() -> None:
    """Say that it has started, and then answer requests until the caller ends."""
    # Ctrl-C reaches every process of a terminal. What it ends is for the caller to say.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever HiGHS prints must stay out of the results.
    requests: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=[requests], daemon=True).start()
    result = None
    while True:
        pickle.dump(result, results, pickle.HIGHEST_PROTOCOL)
        results.flush()
        result = _solve(*requests.get())


if __name__ == "__main__":
    main()
