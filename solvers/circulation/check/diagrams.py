"""Check a plan's unit diagrams against its stages. Part of the checker."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import groupby, pairwise

from ...shared.clock import DAY, parse_time
from ..plan.tables import DiagramRow, Plan


def through_types(plan: Plan) -> dict[str, str]:
    """For each train, the type of a unit that the diagrams keep on it throughout."""
    stages = Counter(row.train for row in plan.stages)
    found = {}
    for duty in _duties(plan):
        # A rotation is a ring, so a train may begin at its end.
        for train, rows in groupby(duty * 2, lambda row: row.train):
            if train is not None and len(list(rows)) >= stages[train] <= len(duty):
                found[train] = duty[0].unit_type
    return found


def _duties(plan: Plan) -> list[list[DiagramRow]]:
    rotation_of = {row.unit: row.rotation for row in plan.rotations}
    duties = defaultdict(list)
    for row in sorted(plan.diagrams, key=lambda row: (row.unit, row.sequence)):
        duties[rotation_of.get(row.unit)].append(row)
    return list(duties.values())


def diagram_faults(
    plan: Plan, fleet: Mapping[str, int], periodic: bool
) -> Iterator[str]:
    runs = [(row[:5], row.composition) for row in plan.stages]
    runs += [((None, *row[:4]), row.composition) for row in plan.empty_runs]
    needed = Counter(
        (*run, place, name)
        for run, units in runs
        for place, name in enumerate(units, start=1)
    )
    if needed != Counter((*row[3:], row.unit_type) for row in plan.diagrams):
        yield "the diagrams do not put each unit of each train in its place exactly once"
    for name, count in Counter(row.unit_type for row in plan.rotations).items():
        if count > fleet.get(name, 0):
            yield f"the diagrams need {count} units of {name}, and the fleet has {fleet.get(name, 0)}"
    opens = min(parse_time(row.departure) for row in plan.stages)
    days = Counter(row.rotation for row in plan.rotations)
    lengths = {row.unit: days[row.rotation] for row in plan.rotations}
    for duty in _duties(plan):
        # Each run on the rotation's own clock, and then its first run again, once round.
        laps = [(row, row.unit) for row in duty] + [
            (duty[0], duty[0].unit + lengths.get(duty[0].unit, 0))
        ] * periodic
        timed = []
        for row, day in laps:
            leaves, arrives = parse_time(row.departure), parse_time(row.arrival)
            shift = DAY * (day - (leaves - opens) // DAY) if periodic else 0
            timed.append((row, leaves + shift, arrives + shift))
        for (before, _, arrives), (after, leaves, _) in pairwise(timed):
            if (
                before.destination != after.origin
                or leaves < arrives
                or before.unit_type != after.unit_type
            ):
                yield f"unit {after.unit} is not at {after.origin} for its run at {after.departure}"
