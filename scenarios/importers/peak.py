"""The cut-back model's tables, from the counted trains that leave one terminus."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from ...solvers.contract.errors import InputError, listing, suggest
from ...solvers.shared.clock import format_time
from .counts import CountedTrain

TURN_MINUTES = 10


class Peak(NamedTuple):
    terminus: str
    cycles: int
    counts: list[tuple[object, ...]]
    turnbacks: list[tuple[object, ...]]


def peak_tables(
    trains: Sequence[CountedTrain],
    terminus: str | None,
    period: range,
    warnings: list[str],
) -> Peak:
    """With no terminus named, it is the station from which most trains leave."""
    origins = Counter(counted.train.calls[0].station for counted in trains)
    found = next(
        (
            name
            for name, _ in origins.most_common()
            if name.casefold() == (terminus or name).casefold()
        ),
        None,
    )
    if found is None:
        raise InputError(
            f'--terminus: no train starts at "{terminus}". {suggest(terminus or "", origins)}'
        )
    cycles = [
        c
        for c in trains
        if c.train.calls[0].station == found and c.train.calls[0].departure in period
    ]
    if not cycles:
        raise InputError(
            f"No train leaves {found} between --from and --to. Widen them."
        )
    counts: list[tuple[object, ...]] = [
        ("cycle", "line", "departure", "station", "on", "off")
    ]
    slowest: dict[tuple[str, str], int] = {}
    gaps, loops = [], []
    for train, rows in cycles:
        if len({call.station for call in train.calls}) < len(train.calls):
            loops.append(train.name)
            continue
        line, start = rows[0].line or train.calls[-1].station, train.calls[0].departure
        if any(row.on is None for row in rows[:-1]) or any(
            row.off is None for row in rows[1:]
        ):
            gaps.append(train.name)
        counts += [
            (
                train.name,
                line,
                format_time(start),
                row.station,
                row.on or 0,
                row.off or 0,
            )
            for row in rows
        ]
        for call in train.calls[1:]:
            slowest[line, call.station] = max(
                call.arrival - start, slowest.get((line, call.station), 0)
            )
    if gaps:
        warnings.append(
            f"In counts.csv, a missing on or off is written as 0 for these cycles: {listing(gaps, most=None)}."
        )
    if loops:
        warnings.append(
            f"These trains call twice at a station, and are not in counts.csv: {listing(loops, most=None)}."
        )
    turnbacks = [
        (line, station, round(Decimal(2 * seconds) / 60, 2) + TURN_MINUTES)
        for (line, station), seconds in sorted(
            slowest.items(), key=lambda item: (item[0][0], item[1])
        )
    ]
    return Peak(
        found,
        len(cycles) - len(loops),
        counts,
        [("line", "station", "round_trip_minutes"), *turnbacks],
    )
