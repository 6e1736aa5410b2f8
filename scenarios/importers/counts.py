"""A day's trains from a stop-by-stop file of counts that has the times too."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, tzinfo
from itertools import pairwise
from typing import NamedTuple

from ...solvers.contract.errors import InputError, listing
from ...solvers.contract.tables import Kind
from ...solvers.shared.clock import DAY, format_time
from ..tables.column_values import cell_reader
from .survey import Count, Survey
from .trains import Call, Train

_STAMP = re.compile(r"(\d{4})[-/](\d\d)[-/](\d\d)[ T](\d\d?):(\d\d.*)")


class CountedTrain(NamedTuple):
    train: Train
    counts: Sequence[Count]  # One for each call.


def counted_trains(
    survey: Survey, zone: tzinfo | None, day_starts: int, warnings: list[str]
) -> list[CountedTrain]:
    if "time" not in survey.columns:
        raise InputError(
            f"{survey.name}: no column is known to hold the time. Name it with --column time=TITLE."
        )
    clock = _clock(survey, zone, day_starts)
    doubts: dict[str, list[str]] = defaultdict(list)
    trains = []
    for number, counts in survey.trains.items():
        if len(counts) < 2:
            doubts["these trains have only one call, and are left out"].append(number)
            continue
        ordered = _in_order(survey, number, counts, clock)
        loads = survey.loads(ordered)
        calls = list(_calls(survey, number, ordered, clock, doubts))
        calls = [
            call._replace(load=load) for call, load in zip(calls, loads, strict=True)
        ]
        if None in loads[:-1]:
            doubts["these trains lack a count, so their peak may be higher"].append(
                number
            )
        peak = max((load for load in loads if load is not None), default=None)
        trains.append(CountedTrain(Train(number, calls, peak=peak), ordered))
    if not trains:
        raise InputError(
            f"{survey.name}: no train has two calls. Check --column train=TITLE."
        )
    warnings += [
        f"{survey.name}: {doubt}: {listing(numbers, most=None)}."
        for doubt, numbers in doubts.items()
    ]
    return sorted(
        trains,
        key=lambda counted: (counted.train.calls[0].departure, counted.train.name),
    )


def _clock(
    survey: Survey, zone: tzinfo | None, day_starts: int
) -> Callable[[str | None], int | None]:
    """Reads a time on the service day. Dates are dropped: exports often give every time the same one."""
    texts = {
        text: count
        for counts in survey.trains.values()
        for count in counts
        for text in (count.time, count.arrival)
    }
    plain = cell_reader(
        Kind.TIME, [text for text in texts if text and not _STAMP.fullmatch(text)], ","
    )
    times: dict[str | None, int | None] = {None: None}
    for text, count in texts.items():
        if text is None:
            continue
        where = f'{survey.name}, line {count.line_number}: the time "{text[:40]}"'
        try:
            if stamp := _STAMP.fullmatch(text):
                moment = datetime.fromisoformat(
                    "{}-{}-{} {:0>2}:{}".format(*stamp.groups()).replace(" UTC", "Z")
                )
                if (
                    zone is None
                    and moment.tzinfo is not None
                    and not moment.utcoffset()
                ):
                    raise InputError(
                        f"{where} is in UTC. Give the railway's time zone, as in --timezone Europe/Paris."
                    )
                moment = moment.astimezone(zone) if zone and moment.tzinfo else moment
                time = moment.hour * 3600 + moment.minute * 60 + moment.second
            else:
                time = int(str(plain(text)))
        except InputError:
            raise
        except (ValueError, OverflowError):
            raise InputError(
                f"{where} is not understood. Write it as 07:05, or as 2024-01-31 07:05:00."
            ) from None
        times[text] = time + DAY * (time < day_starts)
    return times.__getitem__


def _in_order(
    survey: Survey,
    number: str,
    counts: Sequence[Count],
    clock: Callable[[str | None], int | None],
) -> list[Count]:
    seen = set()
    for count in counts:
        key = (
            count.sequence
            if count.sequence is not None
            else (count.station, count.time)
        )
        if key in seen:
            raise InputError(
                f"{survey.name}, line {count.line_number}: train {number} has this call twice, at {count.station}. "
                "If the file covers several days or seasons, choose one with --where COLUMN=VALUE."
            )
        seen.add(key)
    if all(count.sequence is not None for count in counts):
        return sorted(counts, key=lambda count: count.sequence or 0)
    times = [clock(count.time or count.arrival) for count in counts]
    if None in times:
        return list(counts)
    # A train that runs as the day starts has its last calls first by the clock.
    late = max(time or 0 for time in times)
    keys = [
        ((time or 0) + DAY * (late - (time or 0) > DAY / 2), c.sequence or 0)
        for time, c in zip(times, counts, strict=True)
    ]
    return [
        count
        for _, count in sorted(zip(keys, counts, strict=True), key=lambda pair: pair[0])
    ]


def _calls(
    survey: Survey,
    number: str,
    counts: Sequence[Count],
    clock: Callable[[str | None], int | None],
    doubts: dict[str, list[str]],
) -> Iterator[Call]:
    """A call on the way whose time is missing or out of order gets the time of the one before."""
    first, last = (
        clock(counts[0].time or counts[0].arrival),
        clock(counts[-1].arrival or counts[-1].time),
    )
    where = f"{survey.name}, line {counts[0 if first is None else -1].line_number}: train {number}"
    if first is None or last is None:
        raise InputError(
            f"{where} has no time at its {'first' if first is None else 'last'} call. Fill it in."
        )
    if (last := last + DAY * (first - last > DAY / 2)) < first:
        raise InputError(
            f"{where} ends ({format_time(last)}) before it starts ({format_time(first)}). Correct it."
        )
    times, is_mended = [first, first], False
    for count in counts[1:-1]:
        for time in (
            clock(count.arrival or count.time),
            clock(count.time or count.arrival),
        ):
            time = None if time is None else time + DAY * (first - time > DAY / 2)
            is_mended |= time is None or not times[-1] <= time <= last
            times.append(
                time if time is not None and times[-1] <= time <= last else times[-1]
            )
    if is_mended:
        doubts[
            "on these trains, a call whose time is missing or out of order got that of the one before"
        ].append(number)
    spans = list(pairwise([*times, last, last]))[::2]
    yield from (
        Call(count.station, *span) for count, span in zip(counts, spans, strict=True)
    )
