"""The cycle of a stored plan, as far as its tables tell."""

from typing import NamedTuple

from ...contract.model import PlanRows
from ...shared.clock import DAY, plan_seconds


class StoredCycle(NamedTuple):
    """The time that a plan covers. It opens with the timetable's first departure."""

    opens: int
    days: int
    repeats: bool
    is_loose: bool

    def lap(self, time: int) -> int:
        """How often the cycle has started again by this time."""
        return (time - self.opens) // (self.days * DAY) if self.repeats else 0

    def in_first_lap(self, time: int) -> int:
        """The same moment of the first cycle."""
        return time - self.lap(time) * self.days * DAY


def stored_cycle(plan: PlanRows) -> StoredCycle:
    """Read the table `cycle`. A plan that was stored without it covers one day."""
    opens = min(plan_seconds(row["departure"]) for row in plan["stages"])
    if not plan.get("cycle"):
        repeats = any(row["next_unit"] for row in plan.get("rotations", ()))
        return StoredCycle(opens, 1, repeats, is_loose=False)
    [row] = plan["cycle"]
    periodic = str(row["periodic"]).lower()
    return StoredCycle(opens, row["days"], periodic != "false", periodic == "loose")
