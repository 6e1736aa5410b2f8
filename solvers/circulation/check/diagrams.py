"""Check a plan's unit diagrams against its stages."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from ...shared.clock import plan_seconds
from ..inputs.timetable import Timetable
from ..plan.tables import DiagramRow, Plan
from .moves import Move, as_written


class Diagrams:
    """A plan's rotations, each as the runs of one unit in order."""

    def __init__(self, timetable: Timetable, plan: Plan, moves: Sequence[Move]) -> None:
        self._timetable, self._plan, self._moves = timetable, plan, moves
        self._stage_of = {as_written(s): i for i, s in enumerate(timetable.stages)}
        rotation_of = {row.unit: row.rotation for row in plan.rotations}
        self._day_of = defaultdict(int, {row.unit: row.day for row in plan.rotations})
        rotations = defaultdict(list)
        for row in sorted(
            plan.diagrams, key=lambda r: (self._day_of[r.unit], r.sequence)
        ):
            rotations[rotation_of.get(row.unit)].append(row)
        self._rotations: list[list[DiagramRow]] = list(rotations.values())

    def through_types(self) -> dict[int, str]:
        """By each train's first stage: the type of a unit that runs all of it."""
        trains = {train.start: list(train) for train in self._timetable.trains}
        found = {}
        for rotation in self._rotations:
            stages = [self._stage_of.get(row.run) for row in rotation]
            # A rotation is a ring, so a train may begin at its end.
            twice = stages * 2
            for place, first in enumerate(stages):
                if first in trains:
                    train = trains[first]
                    if twice[place : place + len(train)] == train:
                        found[first] = rotation[0].unit_type
        return found

    def faults(self, fleet: Mapping[str, int], periodic: bool) -> Iterator[str]:
        """Each way in which the diagrams differ from the plan, or cannot be run."""
        plan = self._plan
        places = Counter(
            (row.run, position, name)
            for row in (*plan.stages, *plan.empty_runs)
            for position, name in enumerate(row.composition, start=1)
        )
        if places != Counter((r.run, r.position, r.unit_type) for r in plan.diagrams):
            yield (
                "the diagrams do not put each unit of each train in its place "
                "exactly once"
            )
        for name, count in Counter(row.unit_type for row in plan.rotations).items():
            if count > fleet.get(name, 0):
                yield (
                    f"the diagrams need {count} units of {name}, "
                    f"and the fleet has {fleet.get(name, 0)}"
                )
        opens = min(stage.departure for stage in self._timetable.stages)
        sizes = Counter(row.rotation for row in plan.rotations)
        size_of = {row.unit: sizes[row.rotation] for row in plan.rotations}
        for rotation in self._rotations:
            yield from self._changes_of_pool(rotation)
            ring = size_of.get(rotation[0].unit, 0) if periodic else None
            yield from self._gaps(rotation, opens, ring)

    def _changes_of_pool(self, rotation: Sequence[DiagramRow]) -> Iterator[str]:
        stages = self._timetable.stages
        trains = [
            (row.unit, stages[self._stage_of[row.run]])
            for row in rotation
            if row.run in self._stage_of
        ]
        for (_, before), (unit, after) in pairwise(trains):
            if before.group != after.group:
                yield (
                    f"unit {unit} runs {before} and then {after}, "
                    f"which is of another {self._timetable.share_stock}"
                )

    def _gaps(
        self, rotation: Sequence[DiagramRow], opens: int, ring: int | None
    ) -> Iterator[str]:
        """`ring` is the number of cycles after which it starts again, if it does."""
        runs = [(row, self._day_of[row.unit]) for row in rotation]
        if ring is not None:
            runs.append((rotation[0], self._day_of[rotation[0].unit] + ring))
        length, timed = self._timetable.cycle_seconds, []
        for row, cycle in runs:
            leaves, stage = plan_seconds(row.departure), self._stage_of.get(row.run)
            free = (
                plan_seconds(row.arrival) if stage is None else self._moves[stage].free
            )
            shift = 0 if ring is None else length * (cycle - (leaves - opens) // length)
            timed.append((row, leaves + shift, free + shift))
        for (before, _, free), (after, leaves, _) in pairwise(timed):
            is_there = before.destination == after.origin and free <= leaves
            if not is_there or before.unit_type != after.unit_type:
                yield self._gap(before, after)

    def _gap(self, before: DiagramRow, after: DiagramRow) -> str:
        clock = self._timetable.clock
        leaves, arrives = plan_seconds(after.departure), plan_seconds(before.arrival)
        last = f"train {before.train}" if before.train else "its empty run"
        return (
            f"unit {after.unit} is not at {after.origin} for its run at "
            f"{clock(leaves)}, or has had no time to turn: {last} brings it to "
            f"{before.destination} at {clock(arrives)}"
        )
