"""Prices in whole numbers, and what they prove.

With any prices, a plan's value is at least what the tasks and quotas are worth, plus its duties' reduced costs. The
path search finds the least reduced cost exactly, so a bound holds however wrong the LP's duals are.
"""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .network import LARGEST, Duty, keep_to
from .problem import FEWEST, Problem

_FINEST = 2**36
_STEPS_A_DUTY = 20
_MOST_SHARING = 3


class Duals(NamedTuple):
    tasks: NDArray[np.float64]
    quotas: NDArray[np.float64]

    def towards(self, other: "Duals", share: float) -> "Duals":
        return Duals(
            *(
                own + share * (theirs - own)
                for own, theirs in zip(self, other, strict=True)
            )
        )


def driving_times(problem: Problem) -> Duals:
    """Prices that need no LP: a task is worth the part of a duty that it takes up."""
    network, goal = problem.network, problem.goal
    a_second = goal.per_duty / max(1, int(network.frames.seconds.max(initial=0)))
    if network.paid_step:
        a_second += goal.per_cost / network.paid_step
    return Duals(
        a_second * np.subtract(network.arrives, network.leaves),
        np.zeros(len(problem.quotas)),
    )


class Pricing:
    """Every figure but `bound` is in parts of 1/`scale`."""

    def __init__(self, problem: Problem, duals: Duals, deadline: float) -> None:
        network, frames, goal, quotas = (
            problem.network,
            problem.network.frames,
            problem.goal,
            problem.quotas,
        )
        self.problem, self.duals = problem, duals
        longest = int(frames.seconds.max(initial=0))
        shares = np.array(
            [abs(quota.per_duty) + quota.per_second * longest for quota in quotas]
        )
        size = 1 + problem.dearest + abs(duals.tasks).sum() + abs(duals.quotas) @ shares
        self.scale = scale = max(1, min(_FINEST, int(LARGEST / 4 / size)))
        factor = min(scale, LARGEST / 4 / size)
        self.prizes = np.rint(duals.tasks * factor).astype(np.int64)
        if network.may_ride:
            # The extra part makes the fuller of two equal paths win.
            self.prizes = self.prizes.clip(0) + 1
        self.worth, self.quota_prices = int(self.prizes.sum()), list[int]()
        at_ends, a_second = np.zeros((2, 2, network.size), np.int64)
        for quota, dual in zip(quotas, duals.quotas.tolist(), strict=True):
            limit = quota.least if dual > 0 else quota.most
            self.quota_prices.append(
                price := 0 if limit is None else round(dual * factor)
            )
            if price:
                self.worth += price * (limit or 0)
                at_ends[int(quota.at_end), list(quota.tasks)] += price * quota.per_duty
                a_second[int(quota.at_end), list(quota.tasks)] += (
                    price * quota.per_second
                )
        self._move_weight = scale * goal.per_cost
        self._paths = network.search(self.prizes, self._move_weight, deadline)
        earned = (
            self._paths.best[frames.last, frames.start]
            + at_ends[0, frames.first]
            + at_ends[1, frames.last]
        )
        earned += (
            a_second[0, frames.first] + a_second[1, frames.last]
        ) * frames.seconds
        paid = frames.seconds // network.paid_step if network.paid_step else 0
        self.reduced = scale * goal.per_duty + self._move_weight * paid - earned
        self._lowest = int(self.reduced.min(initial=0))

    @property
    def exact_bound(self) -> Fraction:
        if self.problem.goal == FEWEST:
            # The value is itself the number of duties that can each fall short by the lowest reduced cost.
            return Fraction(self.worth, self.scale - self._lowest)
        return Fraction(
            self.worth + self.problem.most_duties * self._lowest, self.scale
        )

    @property
    def bound(self) -> int:
        return max(0, ceil(self.exact_bound))

    def slack(self, value: int) -> int:
        """In a plan of at most this value, no duty's reduced cost and no row's priced surplus is higher."""
        duties = (
            min(value, self.problem.most_duties)
            if self.problem.goal == FEWEST
            else self.problem.most_duties
        )
        return value * self.scale - self.worth - duties * self._lowest

    def promising(self, most: int) -> Iterator[Duty]:
        """Duties that would lower the LP's value: the best for each first and last task, if they differ enough."""
        network = self.problem.network
        frames = np.flatnonzero(
            self.reduced < -self.scale * max(1, self.problem.dearest) * 1e-7
        )
        frames = frames[self.reduced[frames].argsort(kind="stable")]
        leading = [
            np.unique(end[frames], return_index=True)[1]
            for end in (network.frames.first, network.frames.last)
        ]
        uses = Counter[int]()
        for frame in frames[np.union1d(*leading)].tolist():
            if (
                max(
                    uses[int(network.frames.first[frame])],
                    uses[int(network.frames.last[frame])],
                )
                >= _MOST_SHARING
            ):
                continue
            duty = network.best_duty(self._paths, frame)
            if sum(uses[task] >= _MOST_SHARING for task in duty.tasks) * 3 <= len(
                duty.tasks
            ):
                uses.update(duty.tasks)
                yield duty
                if not (most := most - 1):
                    return

    def within(self, value: int, most: int, deadline: float) -> list[Duty] | None:
        """Every duty that a plan of at most this value can hold, or None if there are too many."""
        slack, network = min(self.slack(value), 2 * LARGEST), self.problem.network
        if len(frames := np.flatnonzero(self.reduced <= slack)) > most:
            return None
        found, steps = [], _STEPS_A_DUTY * most
        for frame in frames.tolist():
            room = min(slack - int(self.reduced[frame]), LARGEST)
            for duty in network.near_best(
                self._paths, self.prizes, self._move_weight, frame, room
            ):
                keep_to(deadline)
                found += [duty] if duty else []
                if len(found) > most or (steps := steps - 1) < 0:
                    return None
        return found
