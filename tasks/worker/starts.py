"""The plans of earlier tries, on their way to the solver that starts from them.

A sweep may have many, and a batch may end long before it has used its own. So each
stays sealed until a solver asks for it.
"""

import pickle
import zlib
from collections.abc import Iterator, Mapping

from ...solvers.contract.model import PlanRows


def seal_plan(plan: PlanRows) -> bytes:
    """A plan in the form in which it waits and travels."""
    return zlib.compress(pickle.dumps(plan, pickle.HIGHEST_PROTOCOL), level=1)


class SealedPlans(Mapping[int, PlanRows]):
    """Sealed plans, which are opened when they are looked up."""

    def __init__(self, sealed: Mapping[int, bytes]) -> None:
        self._sealed = sealed

    def __getitem__(self, key: int) -> PlanRows:
        return pickle.loads(zlib.decompress(self._sealed[key]))

    def __iter__(self) -> Iterator[int]:
        return iter(self._sealed)

    def __len__(self) -> int:
        return len(self._sealed)
