"""A solver's memory includes that of the process in which it runs HiGHS."""

import subprocess
import sys

import psutil

from railsweep.tasks.worker.memory import MemoryGuard

MEBIBYTE = 2**20
HOLDER = f"held = b'x' * {300 * MEBIBYTE}; print(flush=True); input()"


def test_a_solvers_child_counts_towards_the_limit():
    command = [sys.executable, "-c", f"import subprocess, sys; subprocess.run([sys.executable, '-c', {HOLDER!r}])"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as solver:
        solver.stdout.readline()
        guard, worker = MemoryGuard(), psutil.Process().memory_info().rss
        guard.watch(solver.pid)
        roomy, tight = (guard.complaint(solver.pid, worker + room * MEBIBYTE) for room in (500, 150))
        solver.communicate(b"\n")
    assert roomy is None
    assert "past its memory limit" in tight
