"""A circulation model with faults, chosen by `demand_seed`. Workers receive this module by value."""

import os
import sys
from dataclasses import replace

import cloudpickle

from railsweep.solvers.circulation import MODEL

RAISES, LIES, BREAKS_PLAN, KILLS = 1001, 1002, 1003, 1004


def _solver(inputs, effort):
    honest = MODEL.solver(inputs, effort)

    def solve(scenarios):
        for index, solution in honest(scenarios):
            seed = scenarios[index].demand_seed
            if seed == RAISES:
                raise ZeroDivisionError("no such luck")
            if seed == KILLS:
                os._exit(1)
            if seed == LIES:
                solution = solution._replace(bound=solution.bound - 1)
            if seed == BREAKS_PLAN:
                solution = solution._replace(plan=replace(solution.plan, overnight=()))
            yield index, solution

    return solve


FAULTY = replace(MODEL, name="faulty", solver=_solver)
cloudpickle.register_pickle_by_value(sys.modules[__name__])
