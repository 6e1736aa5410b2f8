"""The parameters of a transportation scenario."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from ..contract.values import Amount, Parameters
from ..shared.graph import Closed


class Scenario(Parameters):
    """The scale of demands and costs, and the links that are closed."""

    demand_factor: Annotated[Amount, Field(le=10**6)] = Decimal(1)
    """Scales every demand, exactly. Supplies and capacities stay as they are."""
    cost_factor: Annotated[Amount, Field(le=10**6)] = Decimal(1)
    """Scales every cost."""
    closed: Closed = ()
    """Links out of service, as `[origin, destination]` pairs. Under `grid`, also
    `{every: link}` or `{every: pair}`."""
