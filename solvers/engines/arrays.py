"""The arrays that programs are made of, and sums over them that cannot overflow."""

from operator import mul

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

# Whole numbers stay below this, so that two of them can be added in 64 bits.
LARGEST = 2**62


def exact_dot(left: Ints, right: Ints) -> int:
    """The inner product in Python's integers. NumPy's would wrap round in silence."""
    both = np.logical_and(left, right)
    return sum(map(mul, left[both].tolist(), right[both].tolist()))
