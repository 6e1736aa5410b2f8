"""The parameters of a stop-schedule scenario."""

from decimal import Decimal
from typing import Annotated, Literal, get_args

from pydantic import Field

from ..contract.values import ONE_OR_MORE, Amount, ClockTime, Count, Parameters

Criterion = Literal["passenger_stops", "railcar_distance"]


class Scenario(Parameters):
    """The trains of one cycle, their timing, and what to minimise."""

    trains: Annotated[Count, Field(ge=1, le=200)]
    """Exactly so many run, each with at least one stop and one railcar. More than can
    turn is infeasible."""
    railcar_capacity: Annotated[Amount, Field(ge=1, le=10**6)]
    """Passengers a railcar."""
    pattern: Literal["any", "zone"] = "any"
    """`any`, or `zone`: each train serves adjacent stations."""
    objective: Annotated[tuple[Criterion, ...], *ONE_OR_MORE] = ("passenger_stops",)
    """`passenger_stops` or `railcar_distance`. The other breaks ties."""
    minutes_per_distance: Annotated[Amount, Field(gt=0, le=1440)] = Decimal("1.5")
    """Running time."""
    stop_minutes: Annotated[Amount, Field(le=1440)] = Decimal(2)
    """What a stop adds."""
    headway_minutes: Annotated[Amount, Field(le=1440)] = Decimal(2)
    """From one train's leaving a station to the next one's reaching it."""
    first_departure: ClockTime = "00:00"
    """When the first train leaves."""

    @property
    def criteria(self) -> tuple[Criterion, ...]:
        """The objective, and then the tie rule."""
        return tuple(dict.fromkeys((*self.objective, *get_args(Criterion))))
