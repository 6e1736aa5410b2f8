"""What passes between the coordinator and a solver process.

These are plain classes, which Prefect does not walk through.
"""

import pickle
from typing import NamedTuple

import cloudpickle

from ...scenarios.batch import Batch
from ...scenarios.grid.positions import Positions
from ..identity import identity

# A solver may pass its time limit a little, and needs time to build its model.
_OVERRUN = 1.5
_GRACE_SECONDS = 20


class Terms(NamedTuple):
    """How a batch is to be solved, and for how long."""

    sweep_id: str
    # After this, the rest of the batch is handed back.
    seconds: float
    # Slower, but a crash or a hang can be pinned on its scenario.
    one_by_one: bool = False
    fail_fast: bool = False


class Order:
    """A batch, its terms, and the number of each scenario's problem.

    The batch is sealed, so the scheduler and the worker only pass it on.
    """

    def __init__(
        self, batch: Batch, terms: Terms, problems: Positions | None = None
    ) -> None:
        self.terms = terms
        self.problems = problems
        self.identity = identity()
        # The seconds of silence after which a solver counts as hung.
        self.patience = _OVERRUN * float(batch.limits.time_limit) + _GRACE_SECONDS
        self._sealed = cloudpickle.dumps(batch)

    def open(self) -> Batch:
        """Unseal the batch, in the process that is to solve it."""
        return pickle.loads(self._sealed)


class SolverLostError(Exception):
    """A solver process crashed or hung.

    `position` is the scenario at fault, if they went one by one.
    """

    def __init__(self, message: str, position: int | None) -> None:
        super().__init__(message, position)
        self.position = position

    def __str__(self) -> str:
        return self.args[0]
