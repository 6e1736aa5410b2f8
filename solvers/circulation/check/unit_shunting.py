"""Check that the very units of the diagrams keep to the shunting rules.

Elsewhere it is enough that some unit of the right type could. With maintenance, it
matters which.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from ...shared.clock import plan_seconds
from ..inputs.timetable import Timetable
from ..plan.tables import Plan
from .handovers import Handover, handovers_of, pause
from .moves import Practice, as_written
from .rounds import Leg, Round

_Seat = tuple[int, int]  # A stage, and a position in it.


def shunting_faults(
    timetable: Timetable, practice: Practice, plan: Plan, rounds: Sequence[Round]
) -> Iterator[str]:
    """Each place at which the diagrams take a unit that cannot be had."""
    handovers = handovers_of(timetable, practice)
    onward = {stage: each.leaving for each in handovers for stage in each.arriving}
    stays: dict[_Seat, _Seat] = {}
    others: list[tuple[Leg, Leg]] = []
    for before, after in (pair for each in rounds for pair in each.pauses()):
        first, second = before.stage, after.stage
        if (
            first is not None
            and second is not None
            and second in onward.get(first, ())
            and after.leaves - before.arrives == pause(timetable, first, second)
        ):
            stays[first, before.row.position] = second, after.row.position
        else:
            others.append((before, after))

    for before, after in others:
        if before.stage in onward:
            yield from _uncoupling_faults(timetable, practice, before, after)
    yield from _parted_trains(timetable, plan, others)
    sizes = {row.run: len(row.composition) for row in plan.stages}
    lengths = [sizes[as_written(stage)] for stage in timetable.stages]
    for handover in handovers if practice.is_ordered else ():
        yield from _order_faults(timetable, handover, lengths, stays)
    for train in timetable.trains if practice.through_unit else ():
        aboard = {(train[0], place + 1) for place in range(lengths[train[0]])}
        for stage in train[1:]:
            aboard = {stays[seat] for seat in aboard if seat in stays}
            aboard = {seat for seat in aboard if seat[0] == stage}
        if not aboard:
            name = timetable.stages[train[0]].train
            yield f"in the diagrams, no unit of train {name} runs all the way"


def _uncoupling_faults(
    timetable: Timetable, practice: Practice, before: Leg, after: Leg
) -> Iterator[str]:
    row = before.row
    leaves_it = f"unit {row.unit} leaves train {row.train} at {row.destination}"
    if not timetable.station(row.destination).coupling:
        yield f"{leaves_it}, which allows no coupling"
    elif after.leaves - before.arrives < 60 * practice.coupling_minutes:
        time = timetable.clock(plan_seconds(after.row.departure))
        yield f"{leaves_it}, and is not uncoupled in time for its run at {time}"


def _parted_trains(
    timetable: Timetable, plan: Plan, pauses: Sequence[tuple[Leg, Leg]]
) -> Iterator[str]:
    """Without coupling, the units that come together leave together."""
    # Rows that are alike stand for several trains, whose units cannot be told apart.
    trains = Counter(row.run for row in (*plan.stages, *plan.empty_runs))
    partners = defaultdict(set)
    for before, after in pauses:
        station = before.row.destination
        if not timetable.station(station).coupling:
            wait = after.leaves - before.arrives
            partners[station, "reach", before.row.run].add((after.row.run, wait))
            partners[station, "leave", after.row.run].add((before.row.run, wait))
    for (station, verb, run), others in partners.items():
        if len(others) > trains[run]:
            name = f"train {run[0]}" if run[0] else "an empty run"
            yield (
                f"the units that {verb} {station} in {name} do not stay together "
                "there, and it allows no coupling"
            )


def _order_faults(
    timetable: Timetable,
    handover: Handover,
    lengths: Sequence[int],
    stays: Mapping[_Seat, _Seat],
) -> Iterator[str]:
    before, after = (
        [(stage, place + 1) for stage in side for place in range(lengths[stage])]
        for side in (handover.arriving, handover.leaving)
    )
    if handover.kind == "turn":
        before.reverse()
    arriving = timetable.stages[handover.arriving[0]]
    station = timetable.station(arriving.destination)
    side = station.couple_side if len(after) > len(before) else station.uncouple_side
    allowed = []
    if side != "front":
        allowed.append(dict(zip(before, after, strict=False)))
    if side != "rear":
        allowed.append(dict(zip(reversed(before), reversed(after), strict=False)))
    if {seat: stays[seat] for seat in before if seat in stays} not in allowed:
        yield (
            f"in the diagrams, the units of {arriving} do not keep their order at "
            f"{arriving.destination}, or are exchanged in mid-train"
        )
