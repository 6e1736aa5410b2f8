"""Check the services: in a slot, with the unit there, and often enough."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import accumulate, combinations, pairwise

from ...contract.errors import counted, listing
from ...contract.values import plain_number
from ...shared.clock import DAY, plan_seconds
from ..inputs.timetable import Timetable
from ..parameters import Scenario
from ..plan.tables import Plan, ServiceRow
from .moves import Move, practice_of
from .rounds import Leg, Round, Visit, broken_rings, rounds_of
from .unit_shunting import shunting_faults

_Span = tuple[str, int, int]  # A station, a start within the cycle, and a duration.


def maintenance_faults(
    timetable: Timetable, scenario: Scenario, plan: Plan, moves: Sequence[Move]
) -> list[str]:
    """For a plan whose trains and stock are sound, and match its diagrams."""
    faults = list(broken_rings(plan))
    if faults:
        return faults
    rounds = rounds_of(timetable, plan, moves)
    faults += _slot_faults(timetable, scenario, plan)
    faults += shunting_faults(timetable, practice_of(scenario), plan, rounds)
    for each in rounds:
        visits = _from_first_run(each)
        absences = list(_absences(timetable, each, visits))
        faults += absences or _overruns(timetable, scenario, each, visits)
    if plan.mileage and not faults:
        stated = {row[:3] for row in plan.mileage}
        if stated != {row for each in rounds for row in _mileage(each)}:
            faults.append("the table mileage does not follow from the diagrams")
    return faults


def _mileage(each: Round) -> Iterator[tuple[int, int, float]]:
    for legs in _stretches(each, _from_first_run(each)):
        so_far = accumulate(leg.km for leg in legs)
        for leg, km in zip(legs, so_far, strict=True):
            yield leg.row.unit, leg.row.sequence, float(km)


def _stretches(each: Round, visits: Sequence[Visit]) -> Iterator[list[Leg]]:
    """The runs between each service and the next."""
    twice = [*each.legs, *(leg.later(each.seconds) for leg in each.legs)]
    for first, second in _and_the_next(each, visits):
        yield [leg for leg in twice if first.end <= leg.leaves <= second.start]


def _name(timetable: Timetable, row: ServiceRow) -> str:
    return f"at {row.station} from {timetable.clock(plan_seconds(row.start))}"


def _slot_faults(timetable: Timetable, scenario: Scenario, plan: Plan) -> Iterator[str]:
    # By span: the tracks that are open to each set of types.
    tracks: dict[_Span, Counter[frozenset[str]]] = defaultdict(Counter)
    defined, cycle = scenario.unit_types, timetable.cycle_seconds
    for slot in timetable.slots:
        types = frozenset(name for name in defined if slot.takes(name, defined))
        tracks[slot.station, slot.start % cycle, slot.seconds][types] += slot.tracks
    type_of = {row.unit: row.unit_type for row in plan.rotations}
    guests: dict[_Span, list[ServiceRow]] = defaultdict(list)
    for row in plan.services:
        start, end = plan_seconds(row.start), plan_seconds(row.end)
        span, name = (row.station, start % cycle, end - start), type_of[row.unit]
        service = f"unit {row.unit} is serviced {_name(timetable, row)}"
        if span not in tracks:
            yield f"{service} to {timetable.clock(end)}, and there is no such slot"
        elif not any(name in types for types in tracks[span]):
            yield f"{service}, and that slot does not take type {name}"
        else:
            guests[span].append(row)

    for span, rows in guests.items():
        # By Hall's theorem, each gets a track unless some types have too few together.
        present = sorted({type_of[row.unit] for row in rows})
        sizes = range(len(present), 0, -1) if len(tracks[span]) > 1 else [len(present)]
        for some in (c for size in sizes for c in combinations(present, size)):
            units = [row.unit for row in rows if type_of[row.unit] in some]
            room = sum(n for types, n in tracks[span].items() if types & set(some))
            if len(units) > room:
                yield (
                    f"units {listing(map(str, units))} are serviced "
                    f"{_name(timetable, rows[0])}, "
                    f"where there is room for {counted(room, 'unit')}"
                )
                break


def _from_first_run(each: Round) -> list[Visit]:
    """The services in order, within one time round from the first departure."""
    begins = each.legs[0].leaves if each.legs else 0
    visits = []
    for start, end, row in each.visits:
        shift = (start - begins) // each.seconds * each.seconds
        visits.append(Visit(start - shift, end - shift, row))
    return sorted(visits)


def _and_the_next(
    each: Round, visits: Sequence[Visit]
) -> Iterator[tuple[Visit, Visit]]:
    again = [Visit(s + each.seconds, e + each.seconds, row) for s, e, row in visits[:1]]
    return pairwise([*visits, *again])


def _absences(
    timetable: Timetable, each: Round, visits: Sequence[Visit]
) -> Iterator[str]:
    stands = []
    for before, after in each.pauses():
        station = before.row.destination
        if station != after.row.origin or before.free > after.leaves:
            yield (
                f"unit {after.row.unit} cannot leave {after.row.origin} at "
                f"{timetable.clock(plan_seconds(after.row.departure))} after the last "
                f"run of unit {before.row.unit}"
            )
        stands.append((station, before.free, after.leaves))
    for start, end, row in visits:
        is_there = not each.legs and row.station == visits[0].row.station
        for station, since, until in stands:
            is_there |= station == row.station and since <= start and end <= until
        if not is_there:
            yield (
                f"unit {row.unit} does not stand {_name(timetable, row)} to "
                f"{timetable.clock(plan_seconds(row.end))}, after its turn time, "
                "and so cannot be serviced"
            )
    for first, second in _and_the_next(each, visits):
        if second.start < first.end:
            yield (
                f"unit {second.row.unit} cannot be serviced "
                f"{_name(timetable, second.row)}: its service before that is not over"
            )


def _overruns(
    timetable: Timetable, scenario: Scenario, each: Round, visits: Sequence[Visit]
) -> Iterator[str]:
    most_km, most_days = scenario.service_limits(each.unit_type)
    if not visits and (most_days or (most_km and any(leg.km for leg in each.legs))):
        who = "unit" if len(each.units) == 1 else "the rotation of units"
        yield f"{who} {listing(map(str, each.units))} is never serviced"
    pairs = _and_the_next(each, visits)
    for (first, second), legs in zip(pairs, _stretches(each, visits), strict=True):
        km = sum((leg.km for leg in legs), Decimal(0))
        seconds = second.start - first.end
        stretch = (
            f"between the service of unit {first.row.unit} "
            f"{_name(timetable, first.row)} and the next"
        )
        if most_km and km > most_km:
            yield (
                f"{plain_number(km):,} km are run {stretch}, "
                f"and the limit is {plain_number(most_km):,}"
            )
        if most_days and seconds > most_days * DAY:
            yield (
                f"{seconds / DAY:.6g} days pass {stretch}, "
                f"and the limit is {plain_number(most_days):,}"
            )
