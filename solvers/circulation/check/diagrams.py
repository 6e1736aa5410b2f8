"""Check a plan's unit diagrams against its stages."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import groupby, pairwise

from ...shared.clock import parse_time
from ..plan.tables import DiagramRow, Plan


def through_types(plan: Plan) -> dict[str, str]:
    """For each train, the type of a unit that the diagrams keep on it throughout."""
    stages = Counter(row.train for row in plan.stages)
    found = {}
    for rotation in _rotations(plan):
        # A rotation is a ring, so a train may begin at its end.
        for train, rows in groupby(rotation * 2, lambda row: row.train):
            in_a_row = min(len(list(rows)), len(rotation))
            if train is not None and in_a_row >= stages[train]:
                found[train] = rotation[0].unit_type
    return found


def diagram_faults(
    plan: Plan, fleet: Mapping[str, int], cycle_seconds: int | None
) -> Iterator[str]:
    """`cycle_seconds` is None with open ends."""
    places = Counter(
        (row.run, position, name)
        for row in (*plan.stages, *plan.empty_runs)
        for position, name in enumerate(row.composition, start=1)
    )
    if places != Counter((r.run, r.position, r.unit_type) for r in plan.diagrams):
        yield (
            "the diagrams do not put each unit of each train in its place exactly once"
        )
    for name, count in Counter(row.unit_type for row in plan.rotations).items():
        if count > fleet.get(name, 0):
            yield (
                f"the diagrams need {count} units of {name}, "
                f"and the fleet has {fleet.get(name, 0)}"
            )
    yield from _gaps(plan, cycle_seconds)


def _gaps(plan: Plan, cycle_seconds: int | None) -> Iterator[str]:
    opens = min(parse_time(row.departure) for row in plan.stages)
    sizes = Counter(row.rotation for row in plan.rotations)
    size_of = {row.unit: sizes[row.rotation] for row in plan.rotations}
    for rotation in _rotations(plan):
        # A rotation's diagrams have consecutive numbers, one for each of its cycles.
        runs = [(row, row.unit) for row in rotation]
        if cycle_seconds:
            first = rotation[0]
            runs.append((first, first.unit + size_of.get(first.unit, 0)))
        timed = []
        for row, cycle in runs:
            leaves, arrives, shift = (
                parse_time(row.departure),
                parse_time(row.arrival),
                0,
            )
            if cycle_seconds:
                shift = cycle_seconds * (cycle - (leaves - opens) // cycle_seconds)
            timed.append((row, leaves + shift, arrives + shift))
        for (before, _, arrives), (after, leaves, _) in pairwise(timed):
            is_there = before.destination == after.origin and arrives <= leaves
            if not is_there or before.unit_type != after.unit_type:
                yield (
                    f"unit {after.unit} is not at {after.origin} "
                    f"for its run at {after.departure}"
                )


def _rotations(plan: Plan) -> list[list[DiagramRow]]:
    """The runs of each rotation, in order."""
    rotation_of = {row.unit: row.rotation for row in plan.rotations}
    rotations = defaultdict(list)
    for row in sorted(plan.diagrams, key=lambda row: (row.unit, row.sequence)):
        rotations[rotation_of.get(row.unit)].append(row)
    return list(rotations.values())
