"""Choose the scenario from which a sweep's findings and its report start."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# Distances that agree to so many decimals are equal, as 1.1 and 1.3 are from 1.2.
_DECIMALS = 9


class SweptAxis(NamedTuple):
    """One axis of a sweep: its values, and the index of each scenario's value."""

    values: Sequence[object]
    indices: NDArray[np.integer]
    base: object


def nearest_to_base(axes: Iterable[SweptAxis], is_preferred: NDArray[np.bool_]) -> int:
    """The index of the scenario that is nearest the base scenario.

    Only the preferred scenarios count, unless there are none. On each axis, a number is
    as far as its share of the axis's range, and any other value is 1 away unless it is
    the base's. The distances add up, and of equally near scenarios the first wins.
    """
    distances = np.zeros(len(is_preferred))
    for axis in axes:
        distances += _distances_of_values(axis)[axis.indices]
    if is_preferred.any():
        distances[~is_preferred] = np.inf
    return int(distances.round(_DECIMALS).argmin())


def _distances_of_values(axis: SweptAxis) -> NDArray[np.float64]:
    distances = np.zeros(len(axis.values))
    base = _as_number(axis.base)
    offsets_by_index: dict[int, float] = {}
    # A sample or `exclude` may leave values out, and the database never sees those.
    for index in np.flatnonzero(np.bincount(axis.indices)).tolist():
        value = axis.values[index]
        number = _as_number(value)
        if number is not None and base is not None:
            offsets_by_index[index] = number - base
        elif value != axis.base:
            distances[index] = 1
    if offsets_by_index:
        offsets = np.array(list(offsets_by_index.values()))
        distances[list(offsets_by_index)] = abs(offsets) / (np.ptp(offsets) or 1)
    return distances


def _as_number(value: object) -> float | None:
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return float(value)
    return None
