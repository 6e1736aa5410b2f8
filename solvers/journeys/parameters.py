"""The parameters of a passenger's question."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from ..contract.values import Amount, ClockTime, Name, Parameters
from ..shared.runs import DayNumber


class Scenario(Parameters):
    """Where and when a passenger travels, and the time that a transfer takes."""

    origin: Name
    """The station where the passenger starts. Under `grid`, it may be
    `{every: station}`."""
    destination: Name
    """The station to reach. Under `grid`, it may be `{every: station}`."""
    leave_at: ClockTime
    """The first train leaves at this time or later. The day does not repeat: after
    midnight, write 00:10 as 24:10."""
    transfer_minutes: Annotated[Amount, Field(le=1440)] = Decimal(0)
    """The least time from one train's arrival to the next one's departure. Staying
    aboard needs none."""
    day: DayNumber | None = None
    """The day of travel, as a name or a number; 1 is Monday. It is needed if some
    trains do not run daily. Trains of the days before count while they still run. Under
    `grid`, it may be `{every: day}`."""
