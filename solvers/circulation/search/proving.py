"""The complete search: find a better plan, or prove that there is none."""

from collections.abc import Iterator, Sequence
from math import inf

from ...contract.model import Status
from ...engines.branching import Caps, Part, split
from ...engines.criteria import Cap, Weights
from ...engines.relaxation import Relaxed
from ..model.metrics import fleet_of
from .attempt import Attempt

# A part is first searched only this far above its bound, as a share of it. Reduced
# costs leave little there, so a plan or a higher bound comes quickly.
_REACHES = (0.0005, 0.002, 0.01)


def solve_in_integers(attempt: Attempt) -> Status:
    """The bound of the whole is the least of those of its parts. That part is next."""
    parts = _parts_to_search(attempt)
    bounds: list[float] = [max(attempt.bound, part.bound) for part in parts]
    reaches = [list(_reaches(attempt, part)) for part in parts]
    while True:
        _raise_to_least(attempt, bounds)
        waiting = [i for i, left in enumerate(reaches) if left and bounds[i] < inf]
        if not waiting or attempt.is_late() or attempt.is_near():
            break
        index = min(waiting, key=bounds.__getitem__)
        most = reaches[index].pop(0)
        bounds[index] = _search(attempt, parts[index], int(bounds[index]), most)

    if attempt.value is None:
        has_none = all(bound == inf for bound in bounds)
        return Status.INFEASIBLE if has_none else Status.UNKNOWN
    if not attempt.is_proved():
        return Status.FEASIBLE
    attempt.parts = parts_with_the_optimum(attempt, parts)
    attempt.certificate = None
    return Status.OPTIMAL


def parts_with_the_optimum(attempt: Attempt, parts: Sequence[Part]) -> list[Part]:
    """Where the next criterion must look, once this one is proved."""
    return [
        Part(part.up_to(attempt.bound), part.caps[len(attempt.caps) :])
        for part in parts
        if part.bound <= attempt.bound
    ]


def whole_parts(attempt: Attempt) -> list[Part]:
    """The parts that earlier criteria have left, each under all its caps."""
    parts = attempt.parts or [Part(attempt.program, ())]
    return [
        Part(part.program, (*attempt.caps, *part.caps), attempt.bound)
        if part.caps
        else Part(part.program, attempt.caps, attempt.bound, attempt.certificate)
        for part in parts
    ]


def _parts_to_search(attempt: Attempt) -> list[Part]:
    """On a small railway they are split by the fleet."""
    means, options = attempt.means, attempt.options
    if means.is_large:
        return whole_parts(attempt)
    deadline = attempt.until(0.5)

    def relax(weights: Weights, caps: Caps) -> Relaxed | None:
        return means.relax(options, weights, caps, deadline)

    counts = [fleet_of(name) for name in means.railway.setting.types]
    parts = []
    for whole in whole_parts(attempt):
        most = inf if attempt.value is None else attempt.value
        parts += split(whole, attempt.weights, counts, relax, most)
    parts.sort(key=lambda part: part.bound)
    return parts


def _reaches(attempt: Attempt, part: Part) -> Iterator[float]:
    if part.certificate is not None and not attempt.means.is_large:
        yield from (int(part.bound * (1 + share)) for share in _REACHES)
    yield inf


def _search(attempt: Attempt, part: Part, bound: int, most: float) -> float:
    """Look for the part's best plan of at most this value. Returns its new bound."""
    if attempt.value is not None:
        most = min(most, attempt.value - 1)
    if most < bound:
        return bound
    program, caps, weights = part.program, part.caps, attempt.weights
    if most < inf:
        program, caps = part.up_to(int(most)), (*caps, Cap(weights, int(most)))
    found = attempt.means.solve_in_integers(
        attempt.options, program, weights, caps, bound, attempt.deadline
    )
    attempt.offer(found.best)
    if found.status == Status.INFEASIBLE:
        return most + 1
    # CP-SAT's bound is only on the plans that it was shown.
    return max(bound, min(found.bound, most + 1))


def _raise_to_least(attempt: Attempt, bounds: Sequence[float]) -> None:
    """Parts that could not hold a plan as good as the best were left out."""
    value = attempt.value
    least = min([*bounds, inf if value is None else value])
    if least < inf:
        attempt.raise_bound(int(least))
