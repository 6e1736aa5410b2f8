"""Lay out a network that has no coordinates."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ..contract.pictures import Spot

MOST_LINKS = 150
_ROUNDS = 200

# A row and a column for each place.
_Distances = NDArray[np.float64]
# Each place as x + iy, so that one multiplication turns the map.
_Points = NDArray[np.complex128]


def lay_out(
    links: Sequence[tuple[str, str]], leftness: Mapping[str, float]
) -> dict[str, Spot]:
    """Give each place a spot, about as far from others as there are links between.

    Those with more `leftness` lie to the left.
    """
    degrees = Counter(name for link in links for name in link)
    names = list(degrees)
    apart = _distances(links, degrees)
    points = _relieve_stress(_classical_scaling(apart), apart)

    points -= points.mean()
    leftwards = sum(
        leftness.get(name, 0) * point for name, point in zip(names, points, strict=True)
    )
    points *= -np.exp(-1j * np.angle(leftwards))
    return {
        name: Spot(name, round(point.real, 3), round(point.imag, 3))
        for name, point in zip(names, points.tolist(), strict=True)
    }


def _distances(
    links: Sequence[tuple[str, str]], degrees: Mapping[str, int]
) -> _Distances:
    """The shortest way between each two places, in the order of `degrees`."""
    numbers = {name: number for number, name in enumerate(degrees)}
    apart = np.full((len(numbers), len(numbers)), np.inf)
    for one, other in links:
        # A hub's links are longer, to leave room for its neighbours' names.
        busiest = max(degrees[one], degrees[other])
        length = max((busiest / 4) ** 0.75, 1)
        apart[numbers[one], numbers[other]] = length
        apart[numbers[other], numbers[one]] = length
    np.fill_diagonal(apart, 0)
    for via in range(len(numbers)):
        apart = np.minimum(apart, apart[:, [via]] + apart[[via], :])
    unconnected = np.isinf(apart)
    apart[unconnected] = apart[~unconnected].max() / 2 + 2
    return apart


def _classical_scaling(apart: _Distances) -> _Points:
    """A first layout, along the two axes on which the places differ most."""
    count = len(apart)
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ apart**2 @ centring / 2)
    axes = vectors * np.sqrt(values.clip(0))
    across = axes[:, -1]
    upwards = axes[:, -2] if count > 1 else across
    nudges = np.exp(2.4j * np.arange(count)) / 10
    return across + 1j * upwards + nudges


def _relieve_stress(points: _Points, apart: _Distances) -> _Points:
    """Stress majorisation parts the places that classical scaling puts on one spot."""
    if len(points) <= 1:
        return points
    weights = np.divide(1, apart**2, out=np.zeros_like(apart), where=apart > 0)
    for _ in range(_ROUNDS):
        directions = np.exp(1j * np.angle(points[:, None] - points))
        # Where each other place would have this one lie.
        wanted = points + apart * directions
        compromise = (weights * wanted).sum(axis=1) / weights.sum(axis=1)
        points = (points + compromise) / 2
    return points
