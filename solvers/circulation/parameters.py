"""The parameters of a circulation scenario."""

from decimal import Decimal
from functools import cached_property
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from ..values import ONE_OR_MORE, Amount, Count, Name, Parameters

Criterion = Literal["cost", "units", "carriages", "carriage_km", "couplings"]
Length = Annotated[Count, Field(ge=1, le=10_000)]


def _by_folded_class(seats: dict[str, int]) -> dict[str, int]:
    # A class is matched with a column header, and headers are read in this form.
    folded = {"_".join(name.casefold().replace("-", " ").split()): count for name, count in seats.items()}
    if len(folded) < len(seats):
        raise ValueError("must name each class only once")
    return dict(sorted(folded.items()))


class UnitType(Parameters):
    carriages: Length
    cost: Amount
    seats: Annotated[dict[Name, Annotated[Count, Field(le=10**6)]], AfterValidator(_by_folded_class)] = Field(
        default_factory=dict
    )
    buffet: bool = False
    available: Count | None = None
    family: Name | None = None

    @cached_property
    def build(self) -> tuple[object, ...]:
        """Everything but the price, as a key."""
        return self.carriages, tuple(self.seats.items()), self.buffet, self.available, self.family


class Scenario(Parameters):
    unit_types: Annotated[dict[Name, UnitType], Field(min_length=1, max_length=50)]
    use_types: Annotated[tuple[Name, ...], *ONE_OR_MORE, AfterValidator(lambda names: tuple(sorted(names)))] | None = (
        None
    )
    max_carriages: Length | None = None
    cost_ratio: Annotated[Amount, Field(gt=0)] | None = None
    objective: Annotated[tuple[Criterion, ...], *ONE_OR_MORE] = ("cost",)
    km_cost: Amount = Decimal(0)
    demand_factor: Annotated[Amount, Field(le=1000)] = Decimal(1)
    demand_noise: Annotated[Amount, Field(le=1)] = Decimal(0)
    demand_seed: Count = 0
    turn_minutes: Annotated[Amount, Field(le=14_400)] = Decimal(0)
    periodic: bool = True
    reserve_percent: Annotated[Amount, Field(le=1000)] | None = None
    coupling: Literal["free", "ordered"] = "free"
    through_unit: bool = False
    coupling_minutes: Annotated[Amount, Field(le=720)] = Decimal(0)
    turn_link_minutes: Annotated[Amount, Field(le=720)] = Decimal(30)

    @property
    def shunting(self) -> tuple[object, ...]:
        """A key that is equal where units move between trains by the same rules."""
        times = self.turn_minutes, self.coupling_minutes, self.turn_link_minutes
        return self.periodic, self.coupling, self.through_unit, *times

    @property
    def is_free(self) -> bool:
        """Whether any unit at a station can take any train."""
        return self.coupling == "free" and not self.through_unit and not self.coupling_minutes

    @property
    def types_in_use(self) -> tuple[str, ...]:
        return self.use_types or tuple(sorted(self.unit_types))

    @property
    def operation(self) -> tuple[object, ...]:
        """A key that is equal for scenarios in which the same plans are valid.

        It is made by leaving out what only prices or ranks plans, so a new parameter counts by default.
        """
        rest = vars(self).copy()
        del rest["cost_ratio"], rest["objective"], rest["km_cost"], rest["reserve_percent"]
        types = rest.pop("unit_types")
        return *rest.values(), *[(name, unit.build) for name, unit in types.items()]
