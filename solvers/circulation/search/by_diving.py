"""The search on a small railway: an LP that stays warm, and dives from its optimum."""

from ...engines.criteria import Cap
from .attempt import Attempt
from .narrowing import shortest_first


def relax_and_dive(attempt: Attempt) -> None:
    """Look for a plan that meets the LP's bound, or failing that for any plan."""
    means, options, caps = attempt.means, attempt.options, attempt.caps
    # A program that needs a guide is large, and its dives do not need this LP.
    needs_guide = means.needs_guide
    deadline = attempt.until(0.5) if needs_guide else attempt.deadline
    if attempt.is_late() or (needs_guide and attempt.is_near()):
        return
    relaxed = means.relax(options, attempt.weights, caps, deadline)
    attempt.certify(relaxed.certificate if relaxed else None)
    at_bound = (*caps, Cap(attempt.weights, attempt.bound))

    if needs_guide:
        tables = shortest_first(options, means.railway.setting.carriages)
        for aim in (at_bound, caps):
            if not attempt.is_near():
                found = means.dive_with_guide(tables, attempt.weights, aim, deadline)
                attempt.offer(found)
    elif relaxed is not None and not attempt.is_proved():
        start = relaxed.values
        if means.effort.limits.gap < 1:  # Or else any plan will do.
            attempt.offer(means.dive_from(start, options, at_bound, attempt.until(0.5)))
        if attempt.best is None:
            attempt.offer(means.dive_from(start, options, caps, deadline))
