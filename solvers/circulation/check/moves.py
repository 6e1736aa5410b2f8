"""A plan's stages and empty runs, as the movements that the checker and the diagrams follow."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from ...contract.errors import BrokenPlanError
from ...shared.clock import format_time, parse_time
from ..inputs.links import wait
from ..inputs.timetable import Timetable
from ..parameters import Scenario
from ..plan.tables import EmptyRow
from .passing import Passing, Units


class Move(NamedTuple):
    name: str
    origin: str
    leaves: int
    destination: str
    free: int
    km: Decimal
    units: Units
    came_with: Units | None = None  # The units of the train's stage before this one.
    goes_on_with: Units | None = None


def moves_of(
    timetable: Timetable,
    scenario: Scenario,
    units: Sequence[Units],
    empty_runs: Sequence[EmptyRow],
) -> list[Move]:
    """The stages in the timetable's order, and then the empty runs."""
    stages = timetable.stages
    moves = [
        Move(
            str(stage),
            stage.origin,
            stage.departure,
            stage.destination,
            timetable.free_at(stage, scenario.turn_minutes),
            stage.km,
            units[index],
            None if stages[index - 1].ends_train else units[index - 1],
            None if stage.ends_train else units[index + 1],
        )
        for index, stage in enumerate(stages)
    ]
    return moves + [_empty_move(timetable, row) for row in empty_runs]


def _empty_move(timetable: Timetable, row: EmptyRow) -> Move:
    name = f"the empty run {row.origin}–{row.destination}"
    if (run := timetable.empty_runs.get((row.origin, row.destination))) is None:
        raise BrokenPlanError([f"{name} is not allowed"])
    leaves, arrives = parse_time(row.departure), parse_time(row.arrival)
    if arrives < leaves + run.seconds:
        raise BrokenPlanError(
            [
                f"{name} of {row.departure} cannot arrive before {format_time(leaves + run.seconds)}"
            ]
        )
    return Move(
        name, row.origin, leaves, row.destination, arrives, run.km, row.composition
    )


def holds_of(
    timetable: Timetable, moves: Sequence[Move], passing: Passing
) -> Iterator[Move]:
    """Units that stay in their train, or are being uncoupled, as moves that go nowhere."""
    for index in sorted(passing.linked_in):
        move, held = moves[index], defaultdict(list)
        for place, name in enumerate(move.units):
            held[usable_from(timetable, passing, index, place)].append(name)
        for end, names in held.items():
            if end > move.free:
                yield Move(
                    move.name,
                    move.destination,
                    move.free,
                    move.destination,
                    end,
                    Decimal(0),
                    tuple(names),
                )


def usable_from(timetable: Timetable, passing: Passing, stage: int, place: int) -> int:
    """When a unit's next stage leaves, if it stays in its train. Otherwise, when it is free."""
    if following := passing.kept.get((stage, place)):
        return timetable.stages[stage].arrival + wait(
            timetable.stages, stage, following[0]
        )
    return passing.released_at(stage)
