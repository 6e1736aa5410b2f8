"""The parameters of a cut-back scenario."""

from decimal import Decimal
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field

from ..contract.values import ONE_OR_MORE, Amount, Count, Name, Parameters

Criterion = Literal["railcars", "driver_minutes", "drivers"]
ALL = ("all",)
NONE = ("none",)


def _no_station_is_none(value: object) -> object:
    return "none" if value == [] else value


def _in_name_order(names: tuple[str, ...]) -> tuple[str, ...]:
    folded = tuple(name.casefold() for name in names)
    if len(names) > 1 and {*ALL, *NONE}.intersection(folded):
        raise ValueError(
            'must be "all", "none" or a list of stations '
            "(to sweep it, use grid.cutbacks)"
        )
    if folded in (ALL, NONE):
        return folded
    return tuple(sorted(names))


class Scenario(Parameters):
    """The railcars, where trains may cut back, and what to minimise."""

    railcar_capacity: Annotated[Amount, Field(ge=1, le=10**6)]
    """Passengers a railcar."""
    cutbacks: Annotated[
        tuple[Name, ...],
        *ONE_OR_MORE,
        BeforeValidator(_no_station_is_none),
        AfterValidator(_in_name_order),
    ] = ALL
    """`all`, `none`, or a list of stations. Under `grid`, `[none, [Inner], all]` is
    three scenarios."""
    max_trains_per_cycle: Annotated[Count, Field(ge=1, le=100)] = 2
    """The long train included."""
    max_railcars: Annotated[Count, Field(ge=1)] | None = None
    """The longest train."""
    max_drivers: Annotated[Count, Field(ge=1)] | None = None
    """The most trains away at once."""
    demand_factor: Annotated[Amount, Field(le=1000)] = Decimal(1)
    """Scales all counts."""
    round_trip_factor: Annotated[Amount, Field(gt=0, le=100)] = Decimal(1)
    """Scales all round trips."""
    objective: Annotated[tuple[Criterion, ...], *ONE_OR_MORE] = get_args(Criterion)
    """Criteria, minimised in order. Those left out break ties, in the default
    order."""

    @property
    def criteria(self) -> tuple[Criterion, ...]:
        """The objective, and then the tie rules."""
        return tuple(dict.fromkeys((*self.objective, *get_args(Criterion))))

    def may_cut_back_at(self, station: str) -> bool:
        """Whether `cutbacks` lets a train turn early at this station."""
        if self.cutbacks in (ALL, NONE):
            return self.cutbacks == ALL
        return station.casefold() in map(str.casefold, self.cutbacks)
