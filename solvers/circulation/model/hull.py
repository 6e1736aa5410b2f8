"""The integer hull of a stage's allowed compositions (Schrijver, section 3)."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from math import gcd, lcm
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .compositions import Ints

# Qhull's time explodes with the dimension. Past this many types, only the stage's own rules are tightened.
_MOST_TYPES = 5

Direction = tuple[int, ...]


class Hull(NamedTuple):
    """lower ≤ units ≤ upper for each type, and direction · units ≥ least for each facet."""

    lower: tuple[int, ...]
    upper: tuple[int, ...]
    facets: dict[Direction, int]


def integer_hull(points: Ints, rules: Iterable[Direction] = ()) -> Hull:
    """The inequalities of the points' convex hull. `rules` are the directions that define the points.

    Floating point only proposes directions. Each right-hand side is the exact least over the points,
    so no allowed composition is ever cut off.
    """
    types = points.shape[1]
    return (
        _tighten(points, rules)
        if types > _MOST_TYPES
        else _exact_hull(points.tobytes(), types)
    )


@lru_cache(maxsize=4096)
def _exact_hull(data: bytes, types: int) -> Hull:
    points = np.frombuffer(data, np.int64).reshape(-1, types)
    return _tighten(points, _facet_directions(points))


def _tighten(points: Ints, directions: Iterable[Direction]) -> Hull:
    lower, upper = points.min(axis=0), points.max(axis=0)
    facets = {}
    for direction in sorted({_primitive(direction) for direction in directions}):
        least = int((points @ np.array(direction)).min())
        if least > np.minimum(lower * direction, upper * direction).sum():
            facets[direction] = least
    return Hull(tuple(lower.tolist()), tuple(upper.tolist()), facets)


def _facet_directions(points: Ints) -> Iterator[Direction]:
    from scipy.spatial import (
        ConvexHull,  # Slow to import, and one unit type never needs it.
    )

    # Few compositions often lie on a line or in a plane. Then some types determine the others.
    spread = points - points[0]
    free: list[int] = []
    for column in range(points.shape[1]):
        if np.linalg.matrix_rank(spread[:, [*free, column]]) > len(free):
            free.append(column)
        elif free:
            normal = np.zeros(points.shape[1])
            normal[free] = np.linalg.lstsq(spread[:, free], spread[:, column])[0]
            normal[column] = -1
            yield from (_whole(normal), _whole(-normal))
    if len(free) > 1:
        for outward in np.unique(
            ConvexHull(points[:, free]).equations[:, :-1].round(11), axis=0
        ):
            normal = np.zeros(points.shape[1])
            normal[free] = -outward
            yield _whole(normal)


def _whole(normal: NDArray[np.floating]) -> Direction:
    shares = [
        Fraction(share).limit_denominator(20_000)
        for share in (normal / abs(normal).max()).tolist()
    ]
    scale = lcm(*(share.denominator for share in shares))
    return tuple(int(share * scale) for share in shares)


def _primitive(direction: Direction) -> Direction:
    divisor = gcd(*direction) or 1
    return tuple(part // divisor for part in direction)
