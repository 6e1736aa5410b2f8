"""The parameters that shape a program, apart from what each stage may choose."""

from decimal import Decimal
from typing import NamedTuple

from ..inputs.timetable import Timetable
from ..parameters import Scenario
from .turning import whole_seconds


class Shunting(NamedTuple):
    """The rules that follow units within a train."""

    is_ordered: bool = False
    through_unit: bool = False
    coupling_seconds: int = 0
    turn_link_minutes: Decimal = Decimal(0)
    counts_couplings: bool = False


FREE_COUPLING = Shunting()


class Setting(NamedTuple):
    """On one timetable, these scenarios are a family: only their options differ.

    The network, the rules and the plan are made from this and not from the scenario.
    So nothing that they read can be missing from the family's key.
    """

    types: tuple[str, ...]
    carriages: tuple[int, ...]
    periodic: bool
    is_loose: bool
    turn_minutes: Decimal
    # An empty trip may also leave this long after an arrival, with uncoupled units.
    trip_delay: int
    counts_empty_km: bool
    shunting: Shunting


def setting_of(timetable: Timetable, scenario: Scenario) -> Setting:
    """What has no effect is left out, so that more scenarios are one family."""
    is_ordered = scenario.coupling == "ordered"
    coupling_seconds = whole_seconds(scenario.coupling_minutes)
    names = scenario.types_in_use
    return Setting(
        types=names,
        carriages=tuple(scenario.unit_types[name].carriages for name in names),
        periodic=bool(scenario.periodic),
        is_loose=scenario.periodic == "loose",
        turn_minutes=scenario.turn_minutes,
        trip_delay=coupling_seconds if timetable.empty_runs else 0,
        counts_empty_km="empty_km" in scenario.objective,
        shunting=Shunting(
            is_ordered=is_ordered,
            through_unit=scenario.through_unit,
            coupling_seconds=coupling_seconds,
            turn_link_minutes=scenario.turn_link_minutes if is_ordered else Decimal(0),
            counts_couplings=is_ordered or "couplings" in scenario.objective,
        ),
    )
