"""Ways to a good plan, with no proof."""

from collections import Counter
from collections.abc import Iterable, Sequence
from heapq import heapify, heappop, heappush
from math import ceil
from random import Random
from time import monotonic

import numpy as np

from ...contract.model import Effort
from ..network import Duty, Network
from ..problem import Problem
from .master import TINY, Master

_NEARLY_WHOLE = 0.85
_ROUNDS_A_STEP = 3
_HASTE = 0.7
# A dive makes its LP anew, without the covered tasks, when this share of them is left and that is still many.
_SHRINK, _FEW_ROWS = 0.8, 60


def cover(network: Network, deadline: float) -> tuple[list[Duty], list[int]]:
    """Duties that hold every task that any duty can hold, and the tasks that none can."""
    duties, frames, is_open = [], network.frames, np.ones(network.size, np.int64)
    while is_open.any():
        paths = network.search(is_open.copy(), 0, deadline)
        if not (gains := paths.best[frames.last, frames.start]).any():
            break
        order = (-gains).argsort(kind="stable")[: np.count_nonzero(gains)]
        for frame in order[
            np.sort(np.unique(frames.first[order], return_index=True)[1])
        ].tolist():
            duty = network.best_duty(paths, frame)
            if 2 * is_open[list(duty.tasks)].sum() > gains[frame]:
                is_open[list(duty.tasks)] = 0
                duties.append(duty)
    return duties, np.flatnonzero(is_open).tolist()


def greedy(
    problem: Problem, duties: Iterable[Duty], fixed: Sequence[Duty] = ()
) -> list[Duty]:
    """Take the duty with most open tasks until none is open, and then drop those that have become idle."""
    chosen, crews = list(fixed), Counter(task for duty in fixed for task in duty.tasks)
    counted = [quota for quota in problem.limits if not quota.per_second]
    waiting = [(-len(duty.tasks), duty.cost, duty) for duty in duties]
    heapify(waiting)
    while waiting and len(crews) < problem.network.size:
        promised, cost, duty = heappop(waiting)
        gain = sum(task not in crews for task in duty.tasks)
        if gain == -promised:
            if all(
                quota.holds([*chosen, duty]) for quota in counted if quota.share(duty)
            ):
                chosen.append(duty)
                crews.update(duty.tasks)
        elif gain and problem.network.may_ride:
            heappush(waiting, (-gain, cost, duty))
    for duty in sorted(chosen, key=lambda duty: -duty.cost):
        if len(chosen) > problem.least_duties and all(
            crews[task] > 1 for task in duty.tasks
        ):
            chosen.remove(duty)
            crews.subtract(duty.tasks)
    return chosen


def dive(
    problem: Problem,
    duties: Sequence[Duty],
    kept: Sequence[Duty],
    to_beat: float,
    effort: Effort,
    deadline: float,
) -> tuple[list[Duty], list[Duty]]:
    """Complete `kept` by fixing the duties that the LP likes best, and finding new ones for the rest.

    Returns what may be a plan, and the duties that the LPs used.
    """
    master, fixed, used = (
        Master(problem, duties, effort, kept),
        Counter[Duty](),
        dict[Duty, float](),
    )
    try:
        relaxed = master.generate(deadline, rounds=4 * _ROUNDS_A_STEP)
        pace = 0.0
        while relaxed.value < to_beat:
            started = monotonic()
            used |= relaxed.shares
            parts = {
                duty: share - fixed[duty]
                for duty, share in relaxed.shares.items()
                if share > fixed[duty] + TINY
            }
            if all(abs(part - round(part)) < TINY for part in parts.values()):
                fixed.update({duty: round(part) for duty, part in parts.items()})
                return [*kept, *fixed.elements()], list(used)
            # Steps grow if the dive would otherwise not end in time.
            least = ceil(
                _HASTE * sum(parts.values()) * pace / max(deadline - started, TINY)
            )
            for duty in _to_fix(parts, least):
                fixed[duty] += 1
                master.force(duty, fixed[duty])
            if (
                _FEW_ROWS
                < master.rows * _SHRINK
                > problem.network.size - len(_held([*kept, *fixed.elements()]))
            ):
                kept, fixed = [*kept, *fixed.elements()], Counter[Duty]()
                master = Master(problem, master.likeliest(relaxed.duals), effort, kept)
            relaxed = master.generate(deadline, rounds=_ROUNDS_A_STEP)
            pace = monotonic() - started
    except TimeoutError:
        return greedy(problem, master.duties, [*kept, *fixed.elements()]), list(used)
    return [], list(used)


def _held(duties: Iterable[Duty]) -> set[int]:
    return {task for duty in duties for task in duty.tasks}


def _to_fix(parts: dict[Duty, float], least: int) -> list[Duty]:
    """Those that are nearly whole, the best that is not whole, and more that overlap none of these, up to `least`."""
    ranked = sorted(parts, key=lambda duty: -parts[duty])
    fractional = [duty for duty in ranked if parts[duty] < 1 - TINY]
    chosen = [
        duty for duty in ranked if parts[duty] > _NEARLY_WHOLE or duty in fractional[:1]
    ]
    held = _held(chosen)
    for duty in fractional:
        if len(chosen) < least and held.isdisjoint(duty.tasks):
            chosen.append(duty)
            held.update(duty.tasks)
    return chosen


def without_some(
    network: Network, plan: Sequence[Duty], count: int, random: Random
) -> list[Duty]:
    """The plan without duties that could well swap work: each can take over from one that was taken out before."""
    kept, meets = list(plan), set[int]()
    for _ in range(min(count, len(kept))):
        near = [duty for duty in kept if not meets.isdisjoint(duty.tasks)]
        kept.remove(duty := random.choice(near or kept))
        meets.update(
            earlier
            for task in duty.tasks
            for earlier in network.before[task][-3:].tolist()
        )
    return kept
