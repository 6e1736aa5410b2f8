"""A scenario reduced to what the mathematics needs.

A plan's *outcome* is its fleet by type, followed by its carriage-distance. Every criterion and every
limit on the fleet is a row of non-negative weights on the outcome.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from hashlib import sha256
from math import gcd, lcm
from typing import NamedTuple

import numpy as np

from .compositions import Ints, Mask, Needs
from .hull import Hull, integer_hull

Weights = tuple[int, ...]
Outcome = tuple[int, ...]
Prices = tuple[Fraction, ...]


# The one criterion that is not such a row. Only a ShuntingFamily takes it.
COUPLINGS: Weights = ()


class Cap(NamedTuple):
    """weights · outcome ≤ most."""

    weights: Weights
    most: int


@dataclass(frozen=True, eq=False)
class Candidate:
    """A circulation: each move's units by type, each stage's row in the catalogue, and each station's stock."""

    units: Ints
    choice: Ints
    stock: Ints
    outcome: Outcome
    # Under shunting rules: the changes to trains, each stage's types from the front, each train's through type.
    couplings: int = 0
    orders: Sequence[tuple[int, ...]] = ()
    through: Mapping[str, int] = field(default_factory=dict)

    def score(self, weights: Weights) -> int:
        return self.couplings if weights == COUPLINGS else value(weights, self.outcome)


def value(weights: Weights, outcome: Outcome) -> int:
    return sum(weight * amount for weight, amount in zip(weights, outcome, strict=True))


def only(index: int, types: int) -> Weights:
    """The weights that count one part of the outcome alone."""
    return tuple(int(part == index) for part in range(types + 1))


def whole_weights(prices: Sequence[Fraction | int]) -> tuple[Weights, Fraction]:
    """The smallest whole weights in these proportions, and what one step of them is worth."""
    scale = lcm(*(price.denominator for price in prices))
    divisor = gcd(*(int(price * scale) for price in prices)) or 1
    return tuple(int(price * scale) // divisor for price in prices), Fraction(
        divisor, scale
    )


def independent(criteria: Iterable[Weights]) -> tuple[Weights, ...]:
    """Drop each criterion whose value follows from those before it."""
    kept: list[Weights] = []
    echelon: list[tuple[int, Weights]] = []
    for criterion in criteria:
        if (rest := criterion) == COUPLINGS:
            kept.append(criterion)
            continue
        for pivot, row in echelon:
            rest = tuple(
                a * row[pivot] - b * rest[pivot] for a, b in zip(rest, row, strict=True)
            )
        if any(rest):
            rest = whole_weights(rest)[0]
            echelon.append((next(i for i, part in enumerate(rest) if part), rest))
            kept.append(criterion)
    return tuple(kept)


class Problem:
    """Seats, demand and length matter only through the compositions that each stage allows."""

    def __init__(self, needs: Needs, available: Sequence[int | None]) -> None:
        compositions, allowed = needs.allowed()
        used = np.flatnonzero(allowed.any(axis=0)).max(initial=-1) + 1
        self.needs = needs
        self.types = len(needs.carriages)
        self.compositions: Ints = compositions[:used]
        self.allowed: Mask = allowed[:, :used]
        self.caps = tuple(
            Cap(only(t, self.types), n)
            for t, n in enumerate(available)
            if n is not None
        )

    @cached_property
    def key(self) -> bytes:
        """Within one family, problems with equal keys are equal."""
        return sha256(np.packbits(self.allowed, axis=1).tobytes()).digest()

    def part(self, stages: Ints) -> "Problem":
        """These stages alone, with no limit on the fleet. Of `needs`, only what it says of types holds."""
        part = object.__new__(Problem)
        part.needs, part.types, part.compositions = (
            self.needs,
            self.types,
            self.compositions,
        )
        part.allowed, part.caps = self.allowed[stages], ()
        return part

    @cached_property
    def most_units(self) -> int:
        """No arc carries more than this, in a plan that keeps no idle unit."""
        return int((self.allowed * self.compositions.sum(axis=1)).max(axis=1).sum())

    @cached_property
    def longest(self) -> list[int]:
        """Each stage's longest composition, in carriages."""
        return (
            (self.allowed * (self.compositions @ np.array(self.needs.carriages)))
            .max(axis=1)
            .tolist()
        )

    def room(self, storage: int, calling: Sequence[int]) -> int:
        """No plan has more carriages at a station with this storage, while these stages' trains call."""
        return storage + sum(min(self.longest[stage : stage + 2]) for stage in calling)

    @cached_property
    def hulls(self) -> list[Hull]:
        rules = [
            *self.needs.offered.T.tolist(),
            [1] * self.types,
            [-size for size in self.needs.carriages],
        ]
        rows = [row.tobytes() for row in self.allowed]
        hulls = {
            row: integer_hull(
                self.compositions[np.frombuffer(row, np.bool_)], map(tuple, rules)
            )
            for row in set(rows)
        }
        return [hulls[row] for row in rows]

    def choice_of(self, units: Ints) -> Ints:
        """The catalogue rows that have these units by stage and type."""
        rows = {
            tuple(composition): row
            for row, composition in enumerate(self.compositions.tolist())
        }
        return np.array([rows[tuple(composition)] for composition in units.tolist()])
