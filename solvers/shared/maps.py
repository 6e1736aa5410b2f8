"""Lay out a network that has no coordinates."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from ..contract.pictures import Spot

MOST_LINKS = 150
_ROUNDS = 200


def lay_out(
    links: Sequence[tuple[str, str]], leftness: Mapping[str, float]
) -> dict[str, Spot]:
    """Places lie about as far apart as there are links between them. Those with more `leftness` lie to the left."""
    names = list(dict.fromkeys(name for link in links for name in link))
    numbers = {name: number for number, name in enumerate(names)}
    apart = np.full((len(names), len(names)), np.inf)
    degrees = Counter(name for link in links for name in link)
    for one, other in links:
        # A hub's links are longer, to leave room for its neighbours' names.
        length = (max(degrees[one], degrees[other]) / 4) ** 0.75
        apart[numbers[one], numbers[other]] = apart[numbers[other], numbers[one]] = max(
            length, 1
        )
    np.fill_diagonal(apart, 0)
    for via in range(len(names)):
        apart = np.minimum(apart, apart[:, [via]] + apart[[via], :])
    apart[np.isinf(apart)] = apart[np.isfinite(apart)].max() / 2 + 2

    # Classical scaling gives a start, and stress majorisation parts the places that it puts on one spot.
    centring = np.eye(len(names)) - 1 / len(names)
    values, vectors = np.linalg.eigh(-centring @ apart**2 @ centring / 2)
    axes = vectors * np.sqrt(values.clip(0))
    points = (
        axes[:, -1]
        + 1j * axes[:, max(-2, -len(names))]
        + np.exp(2.4j * np.arange(len(names))) / 10
    )
    weights = np.divide(1, apart**2, out=np.zeros_like(apart), where=apart > 0)
    for _ in range(_ROUNDS if len(names) > 1 else 0):
        wanted = points + apart * np.exp(1j * np.angle(points[:, None] - points))
        points = (points + (weights * wanted).sum(axis=1) / weights.sum(axis=1)) / 2
    points -= points.mean()
    points *= -np.exp(
        -1j
        * np.angle(sum(leftness.get(name, 0) * points[numbers[name]] for name in names))
    )
    return {
        name: Spot(name, round(point.real, 3), round(point.imag, 3))
        for name, point in zip(names, points.tolist(), strict=True)
    }
