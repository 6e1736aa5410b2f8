"""A seeded, space-filling sample of a grid, in place of all its combinations."""

from collections.abc import Callable, Sequence
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...solvers.contract.errors import suggest
from ..spec.document import Place, Value

Positions = NDArray[np.int64]

MOST_SAMPLED = 1_000_000
MOST_COMBINATIONS = 10**18
_DRAWS = 8
_KEYS = ("count", "seed")


class Sample(NamedTuple):
    """How many scenarios to draw from a grid, and with which seed."""

    size: int
    seed: int


def read_sample(section: dict[str, Value], place: Place) -> Sample:
    """Read the `sample` section of a study."""
    for key in section:
        if key not in _KEYS:
            raise place.at(key).error(
                f'unknown key "{key}" in sample. {suggest(key, _KEYS)}'
            )
    size = _whole_number("count", section.get("count"), 1, MOST_SAMPLED, place)
    seed = _whole_number("seed", section.get("seed", 0), 0, 10**12, place)
    return Sample(size, seed)


def _whole_number(key: str, value: Value, least: int, most: int, place: Place) -> int:
    if (
        isinstance(value, int)
        and not isinstance(value, bool)
        and least <= value <= most
    ):
        return value
    raise place.at(key).error(
        f"sample needs a {key}: a whole number from {least} to {most:,}."
    )


def sampled(
    shape: Sequence[int], sample: Sample, not_excluded: Callable[[Positions], Positions]
) -> Positions:
    """Draw the first distinct scenarios that a scrambled Halton sequence meets.

    A larger count therefore keeps the earlier ones. There are fewer than were asked
    for only if nearly all of the grid is excluded.
    """
    from scipy.stats import qmc  # Slow to import.

    sequence = qmc.Halton(len(shape), rng=np.random.default_rng(sample.seed))
    strides = np.array([prod(shape[index + 1 :]) for index in range(len(shape))])
    last_steps = np.array(shape) - 1
    found = np.empty(0, dtype=np.int64)
    for _ in range(_DRAWS):
        points = sequence.random(max(2 * sample.size, 2**12))
        steps = np.minimum((points * shape).astype(np.int64), last_steps)
        found = np.concatenate([found, not_excluded(steps @ strides)])
        _, first_met = np.unique(found, return_index=True)
        found = found[np.sort(first_met)]
        if len(found) >= min(sample.size, prod(shape)):
            break
    return np.sort(found[: sample.size])
