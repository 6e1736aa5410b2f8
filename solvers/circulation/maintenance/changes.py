"""What each possible swap, or each further service, would do to a roster."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...engines.arrays import Floats, Ints, Mask
from .connections import Links
from .roster import NONE, Duties, Roster, as_array
from .stretches import Stretches, excess, neglect


class Changes(NamedTuple):
    """Changes of one kind, as arrays. Each is to the link after `duty`."""

    duty: Ints
    other: Ints  # The duty to swap with, or the slot to add.
    fault: Floats  # What it adds to the roster's fault.
    units: Ints
    cost: Floats
    partings: Ints  # More units that leave their train at a stop, or fewer.

    def only(self, chosen: Mask) -> "Changes":
        """Some of them."""
        return Changes._make(column[chosen] for column in self)


def meeting_pairs(roster: Roster, some: Ints) -> tuple[Ints, Ints]:
    """For some duties, the others whose units are idle at that station meanwhile."""
    duties, cycle = roster.duties, roster.connections.cycle
    here, there = duties["destination"], duties["origin"][duties["next"]]
    is_near = (here[some, None] == here) | (there[some, None] == there)
    rows, second = np.nonzero(is_near & (duties["is_locked"] == 0))
    first = some[rows]
    later = (duties["ready"][second] - duties["ready"][first]) % cycle
    meet = later <= duties["wait"][first]
    meet |= -later % cycle <= duties["wait"][second]
    return first[meet], second[meet]


def all_pairs(roster: Roster, some: Ints) -> tuple[Ints, Ints]:
    """For some duties, all others that may change their next."""
    others = np.flatnonzero(roster.duties["is_locked"] == 0)
    return some.repeat(len(others)), np.tile(others, len(some))


def swaps(roster: Roster, now: Stretches, first: Ints, second: Ints) -> Changes:
    """Those within one stretch are left out: they cut off a ring with no service."""
    duties, fleet = roster.duties, roster.fleet
    apart = now.number[first] != now.number[second]
    first, second = first[apart], second[apart]
    one, two = _cross(roster, first, second), _cross(roster, second, first)
    km = (
        now.km_before[first] + one.km + now.km_after[second],
        now.km_before[second] + two.km + now.km_after[first],
    )
    seconds = (
        now.seconds_before[first] + one.seconds + now.seconds_after[second],
        now.seconds_before[second] + two.seconds + now.seconds_after[first],
    )
    # A rotation with no service becomes a part of the other stretch.
    serviced = now.has_service[first].astype(np.int64) + now.has_service[second]
    fault = np.choose(
        serviced,
        [
            neglect(fleet, km[0] + km[1]),
            excess(fleet, km[0] + km[1], seconds[0] + seconds[1]),
            excess(fleet, km[0], seconds[0]) + excess(fleet, km[1], seconds[1]),
        ],
    )
    fault -= now.fault[first] + now.fault[second]

    old_wait = duties["wait"][first] + duties["wait"][second]
    units = (one.seconds + two.seconds - old_wait) // roster.connections.cycle
    more_km = one.km + two.km - duties["link_km"][first] - duties["link_km"][second]
    goes_on, onto = duties["goes_on"], duties["move"][duties["next"]]
    goes_on = np.where(goes_on == NONE, NONE - 1, goes_on)
    partings = np.zeros_like(first)
    for own, other in ((first, second), (second, first)):
        partings += goes_on[own] == onto[own]
        partings -= goes_on[own] == onto[other]
    cost = units.astype(float) * fleet.unit_price + more_km
    changes = Changes(first, second, fault, units, cost, partings)
    return changes.only(one.exists & two.exists & _has_room(roster, first, units))


def _cross(roster: Roster, own: Ints, other: Ints) -> Links:
    duties = roster.duties
    after = duties["next"][other]
    ends = duties["destination"][own], duties["ready"][own]
    starts = duties["origin"][after], duties["start"][after]
    return roster.connections.between(*ends, *starts, roster.fleet.unit_price)


def _has_room(roster: Roster, duty: Ints, more_units: Ints) -> Mask:
    """Only the flow knows whether one more unit fits a station with limits."""
    is_restricted = roster.connections.is_restricted[roster.duties["destination"][duty]]
    return ~is_restricted | (more_units <= 0)


def services(
    roster: Roster, now: Stretches, some: Ints, slots: Sequence[int]
) -> Changes:
    """Each of these slots, after each of some duties."""
    fleet, cycle = roster.fleet, roster.connections.cycle
    duty = some.repeat(len(slots))
    service = np.tile(as_array([roster.service_in(slot) for slot in slots]), len(some))
    before = roster.duties[duty]
    there = roster.connect(before, service)
    back = roster.connect(service, roster.duties[before["next"]])
    there, back = _within_its_train(roster, before, service, there, back)

    km = now.km_before[duty] + there.km, back.km + now.km_after[duty]
    seconds = (
        now.seconds_before[duty] + there.seconds,
        back.seconds + now.seconds_after[duty],
    )
    fault = np.where(
        now.has_service[duty],
        excess(fleet, km[0], seconds[0]) + excess(fleet, km[1], seconds[1]),
        excess(fleet, km[0] + km[1], seconds[0] + seconds[1]),
    )
    length = service["ready"] - service["start"]
    units = (there.seconds + length + back.seconds - before["wait"]) // cycle
    more_km = there.km + back.km - before["link_km"]
    cost = units.astype(float) * fleet.unit_price + more_km
    changes = Changes(
        duty, service["slot"], fault - now.fault[duty], units, cost, 0 * units
    )
    return changes.only(there.exists & back.exists & _has_room(roster, duty, units))


def _within_its_train(
    roster: Roster, before: Duties, service: Duties, there: Links, back: Links
) -> tuple[Links, Links]:
    """A unit that must stay in its train can be serviced only while that stands."""
    is_locked = before["is_locked"] != 0
    until = (service["start"] - before["free"]) % roster.connections.cycle
    until -= before["ready"] - before["free"]
    left = before["wait"] - until - (service["ready"] - service["start"])
    fits = (before["destination"] == service["origin"]) & (left >= 0)
    there = there._replace(
        exists=np.where(is_locked, fits, there.exists),
        seconds=np.where(is_locked, until, there.seconds),
    )
    return there, back._replace(seconds=np.where(is_locked, left, back.seconds))
