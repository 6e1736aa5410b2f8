"""CP-SAT with no presolve, for the weight. Maximal cliques leave the LP little to prove, and presolve nothing to do."""

from time import monotonic

from ortools.sat.python import cp_model

from ...contract.model import Effort, Status
from ...engines.cpsat import Run

_MOST_WORK = 0.5  # In CP-SAT's deterministic seconds, so that a slow machine gives the same plan.


def minimise_directly(
    model: cp_model.CpModel,
    objective: cp_model.LinearExpr,
    effort: Effort,
    deadline: float,
) -> Run | None:
    """Takes what `minimise_exactly` takes. None if a short search proves nothing."""
    solver = cp_model.CpSolver()
    if (seconds := deadline - monotonic()) <= 0:
        return None
    model.minimize(objective)
    settings = solver.parameters
    settings.num_workers, settings.catch_sigint_signal = 1, False
    settings.max_time_in_seconds, settings.max_deterministic_time = (
        seconds / 2,
        _MOST_WORK,
    )
    settings.absolute_gap_limit = 0
    (
        settings.cp_model_presolve,
        settings.cp_model_probing_level,
        settings.symmetry_level,
    ) = False, 0, 0
    settings.linearization_level, settings.add_lp_constraints_lazily = 2, False
    effort.calls += 1
    status = solver.solve(model)
    if status == cp_model.OPTIMAL:
        return Run(Status.OPTIMAL, solver.value(objective), solver)
    return Run(Status.INFEASIBLE, 0, solver) if status == cp_model.INFEASIBLE else None
