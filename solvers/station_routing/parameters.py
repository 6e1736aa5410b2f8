"""The parameters of a routing scenario."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from ..contract.values import Count, Name, Parameters
from .station import Station

_NONE = "none"


def _as_names(value: object) -> object:
    if value is None or (isinstance(value, str) and value.casefold() == _NONE):
        return ()
    return value if isinstance(value, list | tuple) else [value]


def _in_name_order(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(sorted(set(names)))


def every_section(station: Station) -> list[str | list[str]]:
    return [[name] if name.casefold() == _NONE else name for name in station.sections]


class Scenario(Parameters):
    period: Annotated[Count, Field(ge=1, le=10**9)] | None = None
    """The seconds after which all trains run again: 3600 for an hourly pattern. Without it, each runs once."""
    buffer_seconds: Annotated[Count, Field(le=10**9)] = 0
    """The least time for which a section is free between two trains."""
    closed_sections: Annotated[
        tuple[Name, ...], BeforeValidator(_as_names), AfterValidator(_in_name_order)
    ] = ()
    """Sections that no route may use. Under `grid`, `[none, A, [A, B]]` is three scenarios."""
    objective: Literal["weight", "robustness"] = "weight"
    """`weight` is maximised. `robustness` seeks the fewest pairs of trains that share a section."""
