"""Checks of the prices, made before anything is solved."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from ..contract.errors import Overridden
from ..contract.values import plain_number
from .parameters import UnitType

# A ratio such as 1.333 for costs of 3 and 4 is only rounded.
_ROUNDING = Decimal("0.001")


def ratio_overrides_second_cost(
    unit_types: Mapping[str, UnitType], cost_ratio: Decimal | None
) -> Iterator[Overridden]:
    """With `cost_ratio`, the second type's own cost has no effect."""
    if cost_ratio is None or len(unit_types) != 2:
        return
    first, second = unit_types
    key = f"unit_types.{second}.cost"
    written = unit_types[second].cost
    price = unit_types[first].cost * cost_ratio
    conflict = None
    if abs(written - price) > _ROUNDING * price:
        conflict = (
            f"{key} is {plain_number(written)}, but cost_ratio overrides it: a unit of "
            f"{second} costs {plain_number(price)}, which is "
            f"{plain_number(cost_ratio)} times one of {first}. "
            "Make the two agree, or remove cost_ratio."
        )
    message = (
        f"{key} has no effect, because cost_ratio overrides it. "
        "Vary cost_ratio instead, or turn it off with --set cost_ratio=null."
    )
    yield Overridden(message, key=key, by="cost_ratio", conflict=conflict)


PRICE_RULES = (ratio_overrides_second_cost,)
