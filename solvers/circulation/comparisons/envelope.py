"""The least cost along one price, from the plans that are known.

Each plan's cost is a line in the price, so the least cost is concave. If nothing is
cheaper where two known lines cross, that is a true break-even point. Otherwise the
cheaper plan adds a line, and two crossings to look at.
"""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple


class CostLine(NamedTuple):
    """A plan that costs `rest + slope * price`, and the figures that describe it."""

    rest: Fraction
    slope: Fraction
    figures: Mapping[str, object]

    def at(self, price: Fraction) -> Fraction:
        """The plan's cost at this price."""
        return self.rest + self.slope * price


class Crossing(NamedTuple):
    """A price at which the cheapest of the known plans changes."""

    price: Fraction
    below: CostLine
    above: CostLine


class Cheapest(NamedTuple):
    """The best plan that a solve found at some price."""

    line: CostLine
    is_proved: bool


def crossings_of(lines: Iterable[CostLine]) -> list[Crossing]:
    """In order of price, above 0. A line that is cheapest at one price only has none.

    Of equal lines, the first is kept.
    """
    found: list[Crossing] = []
    first, *flatter = sorted(lines, key=lambda line: (-line.slope, line.rest))
    for line in flatter:
        last = found[-1].above if found else first
        if line.slope == last.slope:
            continue
        while found and _meeting(last, line) <= found[-1].price:
            last = found.pop().below
        found.append(Crossing(_meeting(last, line), last, line))
    return [crossing for crossing in found if crossing.price > 0]


def _meeting(steep: CostLine, flat: CostLine) -> Fraction:
    return (flat.rest - steep.rest) / (steep.slope - flat.slope)


def prove_crossings(
    lines: list[CostLine],
    proved: set[Fraction],
    span: tuple[Fraction, Fraction],
    solve: Callable[[Fraction], Cheapest | None],
) -> None:
    """Solve at each crossing within the span, and add what is learnt to the arguments.

    `proved` holds the prices at which no plan is cheaper than the lines. `solve` gives
    None if it has no plan to offer.
    """
    lowest, highest = span
    tried = set(proved)
    while True:
        waiting = [
            crossing
            for crossing in crossings_of(lines)
            if lowest <= crossing.price <= highest and crossing.price not in tried
        ]
        if not waiting:
            return
        # If time runs out, it is the changes of fleet that a buyer needs.
        price, below, _ = min(waiting, key=_keeps_fleet)
        tried.add(price)
        found = solve(price)
        if found is None:
            continue
        if found.line.at(price) < below.at(price):
            lines.append(found.line)
        if found.is_proved:
            proved.add(price)


def _keeps_fleet(crossing: Crossing) -> bool:
    return crossing.below.figures.get("fleet") == crossing.above.figures.get("fleet")
