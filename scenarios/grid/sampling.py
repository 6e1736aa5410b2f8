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


class Sample(NamedTuple):
    size: int
    seed: int


def read_sample(section: dict[str, Value], place: Place) -> Sample:
    for key in section:
        if key not in ("count", "seed"):
            raise place.at(key).error(
                f'unknown key "{key}" in sample. {suggest(key, ["count", "seed"])}'
            )
    numbers = []
    for key, default, least, most in (
        ("count", None, 1, MOST_SAMPLED),
        ("seed", 0, 0, 10**12),
    ):
        number = section.get(key, default)
        if (
            isinstance(number, bool)
            or not isinstance(number, int)
            or not least <= number <= most
        ):
            raise place.at(key).error(
                f"sample needs a {key}: a whole number from {least} to {most:,}."
            )
        numbers.append(number)
    return Sample(*numbers)


def sampled(
    shape: Sequence[int], sample: Sample, not_excluded: Callable[[Positions], Positions]
) -> Positions:
    """The first distinct scenarios that a scrambled Halton sequence meets, so a larger count keeps the earlier ones.

    There are fewer only if nearly all of the grid is excluded.
    """
    from scipy.stats import qmc  # Slow to import.

    sequence = qmc.Halton(len(shape), rng=np.random.default_rng(sample.seed))
    strides = np.array([prod(shape[index + 1 :]) for index in range(len(shape))])
    found = np.empty(0, dtype=np.int64)
    for _ in range(_DRAWS):
        steps = (sequence.random(max(2 * sample.size, 2**12)) * shape).astype(np.int64)
        found = np.concatenate(
            [found, not_excluded(np.minimum(steps, np.array(shape) - 1) @ strides)]
        )
        found = found[np.sort(np.unique(found, return_index=True)[1])]
        if len(found) >= min(sample.size, prod(shape)):
            break
    return np.sort(found[: sample.size])
