"""How a search ended."""

from typing import NamedTuple

from ...contract.model import Status
from ..model.problem import Circulation


class Result(NamedTuple):
    """The best circulation found, and a proved bound on the first criterion."""

    status: Status
    best: Circulation | None = None
    bound: int = 0
