"""Where units stay in a train from one stage to the next. This is data, for the solver and the checker alike."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import lru_cache

from ..inputs.links import Junction, wait
from ..inputs.timetable import Timetable
from ..parameters import Scenario


def junctions_of(timetable: Timetable, scenario: Scenario) -> Sequence[Junction]:
    """With free coupling these are the stops alone, and a link binds no unit."""
    if scenario.coupling == "free":
        return _stops(timetable)
    return _ordered(
        timetable, scenario.turn_minutes, scenario.turn_link_minutes, scenario.periodic
    )


@lru_cache(maxsize=8)
def _stops(timetable: Timetable) -> list[Junction]:
    return [
        Junction("stop", (index,), (index + 1,))
        for index, s in enumerate(timetable.stages)
        if not s.ends_train
    ]


@lru_cache(maxsize=64)
def _ordered(
    timetable: Timetable, turn_minutes: Decimal, link_minutes: Decimal, periodic: bool
) -> list[Junction]:
    stages = timetable.stages
    # With open ends, a link into the next day binds nothing.
    given = [
        link
        for link in timetable.links
        if periodic
        or all(
            stages[b].departure - stages[a].arrival == wait(stages, a, b)
            for a in link.ins
            for b in link.outs
        )
    ]
    arriving, leaving = (
        {stage for link in timetable.links for stage in link[side]} for side in (1, 2)
    )
    stops = [
        stop
        for stop in _stops(timetable)
        if not any(stop.ins[0] in link.ins for link in given)
    ]
    ends = [
        i for i, stage in enumerate(stages) if stage.ends_train and i not in arriving
    ]
    starts = [
        i for i in range(len(stages)) if stages[i - 1].ends_train and i not in leaving
    ]
    return [
        *stops,
        *given,
        *_turns(timetable, ends, starts, turn_minutes, 60 * link_minutes, periodic),
    ]


def _turns(
    timetable: Timetable,
    ends: list[int],
    starts: list[int],
    turn_minutes: Decimal,
    longest: Decimal,
    periodic: bool,
) -> Iterator[Junction]:
    """In order of arrival, each train takes the first departure back for which it is ready and that is not taken."""
    stages, back = timetable.stages, defaultdict(list)
    for start in starts:
        back[stages[start].destination, stages[start].origin].append(start)
    for end in sorted(ends, key=lambda index: stages[index].arrival):
        stage, options = stages[end], back[stages[end].origin, stages[end].destination]
        ready = timetable.free_at(stage, turn_minutes) - stage.arrival
        waits = (
            (
                wait(stages, end, s)
                if periodic
                else stages[s].departure - stage.arrival,
                s,
            )
            for s in options
        )
        if longest and (
            first := min(
                (pair for pair in waits if ready <= pair[0] <= longest), default=None
            )
        ):
            options.remove(first[1])
            yield Junction("turn", (end,), (first[1],))
