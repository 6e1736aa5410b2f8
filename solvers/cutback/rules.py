"""Checks across parameters and inputs, made before anything is solved."""

from collections import defaultdict
from collections.abc import Iterator
from difflib import get_close_matches
from fractions import Fraction
from itertools import islice, pairwise

from ..contract.errors import ParameterError, RowError, RowWarning, suggest
from ..contract.values import plain_number
from ..shared.clock import DAY, format_time
from .parameters import ALL, NONE
from .peak import Call, Peak

# Averaged counts are rounded, so less than this is no fault.
_NOTICEABLE = Fraction(1, 2)
_MOST_WARNINGS = 20


def counts_add_up(inputs: Peak) -> Iterator[RowWarning]:
    doubts = _doubts(inputs)
    yield from islice(doubts, _MOST_WARNINGS)
    if more := sum(1 for _ in doubts):
        yield RowWarning(
            "counts",
            None,
            f"{more:,} more counts do not add up, and are read in the same way.",
        )


def _doubts(peak: Peak) -> Iterator[RowWarning]:
    for cycle in peak.cycles:
        for call in cycle.calls:
            if call.counted_off - call.off >= _NOTICEABLE:
                counted, aboard = plain_number(call.counted_off), plain_number(call.off)
                message = f"{counted:,} get off {cycle} at {call.station}, with {aboard:,} aboard. Read as {aboard:,}."
                yield RowWarning("counts", call.row, message)
        end = cycle.calls[-1]
        if (
            left := sum((call.on - call.off for call in cycle.calls), Fraction())
        ) >= _NOTICEABLE:
            message = f"{plain_number(left):,} never get off {cycle}. They are read as riding to {end.station}."
            yield RowWarning("counts", end.row, message)


def turnbacks_are_on_their_lines(inputs: Peak) -> Iterator[RowWarning]:
    calls: dict[str, dict[str, Call]] = defaultdict(dict)
    for cycle in inputs.cycles:
        calls[cycle.line.casefold()] |= {
            call.station.casefold(): call for call in cycle.calls
        }
    lines = list(dict.fromkeys(cycle.line for cycle in inputs.cycles))
    unused_lines = set()
    for (line, station), turnback in inputs.turnbacks.items():
        if line not in calls:
            if line not in unused_lines:
                unused_lines.add(line)
                message = f'no cycle runs on line "{turnback.line}", so it is not used. {suggest(line, lines)}'
                yield RowWarning("turnbacks", turnback.row, message)
        elif station not in calls[line]:
            # A near miss of a station with no round trip is a typo, which would drop an option.
            lacking = {
                name: call.station
                for name, call in calls[line].items()
                if call.round_trip is None
            }
            fault = f'no cycle of line {turnback.line} calls at "{turnback.station}"'
            if near := get_close_matches(station, lacking, n=1):
                raise RowError(
                    "turnbacks",
                    turnback.row,
                    f'{fault}. Did you mean "{lacking[near[0]]}"?',
                )
            hint = suggest(station, [call.station for call in calls[line].values()])
            yield RowWarning(
                "turnbacks", turnback.row, f"{fault}, so it is not used. {hint}"
            )


def cutbacks_are_turnbacks(inputs: Peak, cutbacks: tuple[str, ...]) -> Iterator[str]:
    if cutbacks in (ALL, NONE):
        return
    stations = {
        call.station.casefold(): call.station
        for cycle in inputs.cycles
        for call in cycle.calls
    }
    turning = {
        call.station
        for cycle in inputs.cycles
        for call in cycle.calls
        if call.round_trip
    }
    on_the_way = {
        call.station
        for cycle in inputs.cycles
        for call in cycle.calls[1:-1]
        if call.round_trip
    }
    for name in cutbacks:
        if (station := stations.get(name.casefold())) is None:
            hint = suggest(name, [*ALL, *NONE, *stations.values()])
            raise ParameterError(
                "cutbacks", f'unknown station "{name}" in cutbacks. {hint}'
            )
        if station not in turning:
            raise ParameterError(
                "cutbacks",
                f"trains cannot turn at {station}. Add its round trip to the turnbacks, or leave it out.",
            )
        if station not in on_the_way:
            yield f"no cycle runs past {station}, so a cut-back there changes nothing."


def the_peak_is_one_stretch(inputs: Peak) -> Iterator[RowWarning]:
    """00:15 is read as 23 hours before 23:15, so the two trains would never be away together."""
    first, last = inputs.cycles[0], inputs.cycles[-1]
    back = max(
        cycle.departure + 60 * (cycle.calls[-1].round_trip or 0)
        for cycle in inputs.cycles
    )
    wraps = last.departure < DAY < back - first.departure
    is_split = any(
        b.departure - a.departure > DAY / 2 for a, b in pairwise(inputs.cycles)
    )
    if wraps or is_split:
        message = (
            f"{first} is read as leaving early in the day, and {last} late. "
            f"If it leaves after midnight, write {format_time(first.departure + DAY)}."
        )
        if wraps and is_split:
            raise RowError("counts", first.calls[0].row, message)
        yield RowWarning("counts", first.calls[0].row, message)


RULES = (
    the_peak_is_one_stretch,
    counts_add_up,
    turnbacks_are_on_their_lines,
    cutbacks_are_turnbacks,
)
