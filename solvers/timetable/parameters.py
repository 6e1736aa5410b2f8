"""The parameters of a timetable scenario."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from ..contract.values import ClockTime, Count, Name, Parameters
from ..shared.clock import DAY


def _alone(value: object) -> object:
    """Read a list of one value as that value."""
    if isinstance(value, list | tuple) and len(value) == 1:
        return value[0]
    return value


def _each_once(times: dict[str, int]) -> dict[str, int]:
    if len({name.casefold() for name in times}) < len(times):
        raise ValueError("must name each event only once")
    return dict(sorted(times.items()))


_Objective = Annotated[Literal["weighted_slack", "feasible"], BeforeValidator(_alone)]
_TimesByEvent = Annotated[dict[Name, Count], AfterValidator(_each_once)]


class Scenario(Parameters):
    """The period, the margins and the fixed times of one timetable."""

    period: Annotated[Count, Field(ge=1, le=DAY)] = 60
    """The time after which the timetable repeats, in the unit of the activities.
    Lines are in minutes."""
    objective: _Objective = "weighted_slack"
    """With `feasible`, any timetable will do."""
    fixed: _TimesByEvent = Field(default_factory=dict)
    """For each event that is named, its time within the period."""
    upper_margin: Annotated[Count, Field(le=10**6)] = 0
    """Added to the upper bound of each listed activity, run, dwell, turn-round and
    connection."""
    headway: Annotated[Count, Field(le=1440)] = 3
    """With lines: the least minutes between trains on a track that has no headway of
    its own."""
    first_departure: ClockTime = "06:00"
    """With lines: no train of the day's stages starts earlier."""
    last_departure: ClockTime = "22:00"
    """With lines: no train of the day's stages starts later."""
