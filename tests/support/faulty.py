"""A circulation model with faults, chosen by `demand_seed`. Workers receive this module by value.

Until a file `mended` appears in the sweep's folder, seeds above 1000 misbehave. As a program, this is the
railsweep command with the model added.
"""

import ctypes
import sys
import time
from dataclasses import replace
from pathlib import Path

import cloudpickle

from railsweep.solvers.circulation import MODEL
from railsweep.solvers.contract.model import Status

RAISES, LIES, BREAKS_PLAN, CRASHES, HANGS, GROWS, SLOW = 1001, 1002, 1003, 1004, 1005, 1006, 2000
# It proves nothing unless it has a start, and then its message gives the start's first composition.
NEEDS_A_START = 1007
MENDED = Path("mended").absolute()


def _solver(inputs, effort):
    honest = MODEL.solver(inputs, effort)

    def solve(scenarios):
        for index, solution in honest(scenarios):
            seed = 0 if MENDED.exists() else scenarios[index].demand_seed
            if seed == RAISES:
                raise ZeroDivisionError("no such luck")
            if seed == CRASHES:
                ctypes.string_at(0)
            if seed == HANGS:
                ctypes.PyDLL(None).sleep(3600)  # Like a stuck solver library, this keeps Python's lock.
            if seed == GROWS:
                ballast = b"x" * 10**9
                time.sleep(3600)
                del ballast
            if seed >= SLOW:
                time.sleep(0.2)
            if seed == LIES:
                solution = solution._replace(bound=solution.bound - 1)
            if seed == BREAKS_PLAN:
                solution = solution._replace(plan=replace(solution.plan, overnight=()))
            if seed == NEEDS_A_START:
                start = effort.starts.get(id(scenarios[index]))
                if start is None:
                    solution = solution._replace(status=Status.FEASIBLE, bound=0)
                else:
                    solution = solution._replace(message="+".join(start["stages"][0]["composition"]))
            yield index, solution

    return solve


FAULTY = replace(MODEL, name="faulty", solver=_solver)

if __name__ == "__main__":
    from railsweep.cli import main
    from railsweep.solvers.registry import MODELS
    from railsweep.tasks.worker import orders

    MODELS["faulty"] = FAULTY
    orders._GRACE_SECONDS = 8
    main()
else:
    cloudpickle.register_pickle_by_value(sys.modules[__name__])
