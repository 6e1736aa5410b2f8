"""The parameters of a stop-schedule scenario."""

from decimal import Decimal
from typing import Annotated, Literal, get_args

from pydantic import Field

from ..values import ONE_OR_MORE, Amount, ClockTime, Count, Parameters

Criterion = Literal["passenger_stops", "railcar_distance"]


class Scenario(Parameters):
    trains: Annotated[Count, Field(ge=1, le=200)]
    railcar_capacity: Annotated[Amount, Field(ge=1, le=10**6)]
    pattern: Literal["any", "zone"] = "any"
    objective: Annotated[tuple[Criterion, ...], *ONE_OR_MORE] = ("passenger_stops",)
    minutes_per_distance: Annotated[Amount, Field(gt=0, le=1440)] = Decimal("1.5")
    stop_minutes: Annotated[Amount, Field(le=1440)] = Decimal(2)
    headway_minutes: Annotated[Amount, Field(le=1440)] = Decimal(2)
    first_departure: ClockTime = "00:00"

    @property
    def criteria(self) -> tuple[Criterion, ...]:
        """The objective, and then the tie rule."""
        return tuple(dict.fromkeys((*self.objective, *get_args(Criterion))))
