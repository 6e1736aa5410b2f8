"""Columns of exact decimals as 64-bit whole numbers, and back."""

from fractions import Fraction
from math import gcd

import numpy as np
import polars as pl

from ..contract.values import plain_number
from .graph import Integers

# Sums are kept below this, which leaves the solvers room to add a few of them.
LARGEST_SUM = 2**60
# A stored plan's amounts have 13 digits before the point.
LARGEST_STORED = 10**13 - 1
_PARTS = 10**9


def in_steps(column: pl.Series) -> tuple[Integers, Fraction]:
    """A table's decimals as multiples of one step, and that step. A blank is 0.

    What does not fit becomes ±LARGEST_SUM, for a rule to refuse.
    """
    parts = column.to_physical().fill_null(0)
    small = parts.cast(pl.Int64, strict=False)
    whole = (
        np.array(parts.to_list(), dtype=object)
        if small.has_nulls()
        else small.to_numpy()
    )
    step = gcd(
        _PARTS, int(np.gcd.reduce(whole[whole // _PARTS * _PARTS != whole], initial=0))
    )
    return (whole // step).clip(-LARGEST_SUM, LARGEST_SUM).astype(np.int64), Fraction(
        step, _PARTS
    )


def exact_sum(values: Integers) -> int:
    """In two halves, neither of which can overflow."""
    return (int((values >> 32).sum()) << 32) + int((values & 0xFFFFFFFF).sum())


def scaled(values: Integers, unit: Fraction) -> pl.Series:
    """A column of a plan: whole numbers where the unit allows."""
    if unit.denominator == 1:
        return pl.Series(values * unit.numerator)
    return pl.Series(values * float(unit.numerator) / float(unit.denominator))


def written(value: Fraction) -> str:
    """An amount in a message."""
    number = plain_number(value)
    return np.format_float_positional(number) if 0 < abs(number) < 1 else f"{number:,}"
