"""Answer many prices with few solves.

Along a line of prices, the least cost is concave and piecewise linear. A plan that is cheapest at both
ends of a range is cheapest in between; where the ends differ, the next solve is where their costs cross.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from math import ceil, floor

from ...contract.model import Status
from ..model.problem import Outcome, Prices, whole_weights
from .family import Result

# Past this, weights are too fine for an LP bound to settle, as with a ratio of 1.3333333333.
_LARGEST_WEIGHT = 10**7


class Line:
    """Prices that differ in one part only. `members` are their indices, from low to high."""

    def __init__(
        self, prices: Sequence[Prices], members: Sequence[int], part: int
    ) -> None:
        self.members = sorted(members, key=lambda member: prices[member][part])
        self._points = [prices[member][part] for member in self.members]
        self._before, self._after = (
            prices[members[0]][:part],
            prices[members[0]][part + 1 :],
        )

    def solve(
        self, minimise: Callable[[Prices], Result]
    ) -> Iterator[tuple[int, Result]]:
        """Yield each member's result. Only one that is not optimal was solved at its own prices."""
        low, high = (
            self._rounded(self._points[0], floor),
            self._rounded(self._points[-1], ceil),
        )
        ends = []
        for point in sorted({low, high}):
            ends.append((point, minimise(self._at(point))))
            if ends[-1][1].status == Status.INFEASIBLE:
                yield from ((member, ends[-1][1]) for member in self.members)
                return
        for end in ends:
            yield from self._exactly_at(*end)
        ranges = [(ends[0], ends[-1])]
        while ranges:
            (low, left), (high, right) = ranges.pop()
            inside = range(
                bisect_right(self._points, low), bisect_left(self._points, high)
            )
            if not inside:
                continue
            if (
                left.best
                and right.best
                and left.status == right.status == Status.OPTIMAL
            ):
                point = self._crossing(left.best.outcome, right.best.outcome)
                if point is None or not low < point < high:
                    # One end's plan is cheapest at the other end too.
                    result = right if point == low else left
                    yield from ((self.members[i], result) for i in inside)
                    continue
            else:
                point = self._points[inside[0]]
            middle = point, minimise(self._at(point))
            yield from self._exactly_at(*middle)
            ranges += [(middle, (high, right)), ((low, left), middle)]

    def _exactly_at(
        self, point: Fraction, result: Result
    ) -> Iterator[tuple[int, Result]]:
        for i in range(
            bisect_left(self._points, point), bisect_right(self._points, point)
        ):
            yield self.members[i], result

    def _at(self, point: Fraction) -> Prices:
        return *self._before, point, *self._after

    def _crossing(self, left: Outcome, right: Outcome) -> Fraction | None:
        slope = left[len(self._before)] - right[len(self._before)]
        rest = sum(
            p * (b - a)
            for p, a, b in zip(self._at(Fraction(0)), left, right, strict=True)
        )
        return Fraction(rest, slope) if slope else None

    def _rounded(self, point: Fraction, outward: Callable[[Fraction], int]) -> Fraction:
        """A nearby end with few digits. The crossings between two such ends have few digits too."""
        if max(whole_weights(self._at(point))[0]) <= _LARGEST_WEIGHT:
            return point
        step = whole_weights(self._at(Fraction(0)))[1] / 1000
        return outward(point / step) * step


def lines_through(prices: Sequence[Prices]) -> list[Line]:
    """Sort prices into lines along the part that varies most, or else has most digits."""
    parts = [{price[part] for price in prices} for part in range(len(prices[0]))]
    part = max(
        range(len(parts)),
        key=lambda p: (len(parts[p]), max(v.denominator for v in parts[p])),
    )
    members: dict[Prices, list[int]] = defaultdict(list)
    for index, price in enumerate(prices):
        members[price[:part] + price[part + 1 :]].append(index)
    return [Line(prices, indices, part) for indices in members.values()]
