"""How a sweep went."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class SweepSummary:
    """The counts by status add up to `scenarios`. `reused` of them were answered by earlier runs.

    `waiting_in` is None once the results are in the database. If another program held that open,
    it is the folder where they wait for the next command.
    """

    sweep_id: str
    scenarios: int
    solver_calls: int
    reused: int
    optimal: int
    feasible: int
    infeasible: int
    unknown: int
    failed: int
    waiting_in: Path | None
