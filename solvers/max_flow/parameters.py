"""The parameters of a maximum-flow scenario."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from ..contract.values import ONE_OR_MORE, Amount, Name, Parameters
from ..shared.graph import Closed

Method = Literal["push_relabel", "flooding"]
Places = Annotated[
    tuple[Name, ...], *ONE_OR_MORE, AfterValidator(lambda names: tuple(sorted(names)))
]


class Scenario(Parameters):
    """Where trains start and end, what the links can carry, and the method."""

    origins: Places | None = None
    """Where trains are loaded. A DIMACS file gives its own; a table needs them."""
    terminals: Places | None = None
    """Where trains are unloaded. A DIMACS file gives its own; a table needs them."""
    directed: bool | None = None
    """Links are one-way. By default false for a table, and true for a DIMACS file."""
    empty_returns: bool = False
    """Trains come back empty, which halves the capacities of links and junctions, but
    no loading or unloading rate."""
    capacity_factor: Annotated[Amount, Field(le=10**6)] = Decimal(1)
    """Scales every capacity, of links and of junctions."""
    closed: Closed = ()
    """Links out of service, as `[origin, destination]` pairs. Under `grid`, also
    `{every: link}` or `{every: pair}`."""
    method: Method = "push_relabel"
    """`push_relabel` (OR-Tools), or Boldyreff's `flooding`, which lists its steps."""
    reduce: bool = False
    """Apply Boldyreff's series, parallel and absorption rules first, and list them as
    steps."""
