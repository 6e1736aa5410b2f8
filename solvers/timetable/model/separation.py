"""The activities that keep trains apart on a track. They rule out no timetable that is safe.

Headways at a track's two ends hold only modulo the period, so alone they would let one train pass another.
An activity across the pair's time-distance diagram prevents that, if the running times vary little enough.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, count, pairwise, product
from math import gcd
from typing import NamedTuple

from ...contract.errors import RowError
from ..activities import Activity
from ..lines import Service
from ..tracks import Track


class Passage(NamedTuple):
    """A service's way over a track, or over a part of one."""

    service: Service
    origin: str
    destination: str
    enters: str
    leaves: str
    least: int
    most: int
    period: int

    @property
    def play(self) -> int:
        return self.most - self.least


def keep_apart(
    track: Track, passages: Iterable[Passage], usual_headway: int
) -> Iterator[Activity]:
    headway = usual_headway if track.headway is None else track.headway
    ways: dict[str, list[Passage]] = {track.origin: [], track.destination: []}
    for passage in passages:
        ways[passage.origin].append(passage)
    if headway or track.is_single:
        for way in ways.values():
            # A headway of 0 lets trains pass each other, but one track has no room for that.
            yield from _following(way, max(headway, 1))
    if track.is_single:
        for one, other in product(*ways.values()):
            yield from _no_meeting(one, other, headway)


def _following(way: Sequence[Passage], headway: int) -> Iterator[Activity]:
    for one in way:
        if one.period < headway:
            name = f"headway between the trains of {one.service}"
            yield Activity(
                name, one.enters, one.enters, headway, one.period, one.period
            )
    loose = [
        one
        for one in way
        if any(_needs_points(one, other, headway) for other in way if other is not one)
    ]
    pieces = next(
        n
        for n in count(1)
        if all(-(-one.most // n) - one.least // n < 2 * headway for one in loose)
    )
    parts = {one.service: _in_parts(one, pieces) for one in loose}
    for one in loose:
        for part in parts[one.service]:
            name = f"run of {one.service.line} from {part.origin} to {part.destination}"
            yield Activity(
                name, part.enters, part.leaves, part.least, part.most, part.period
            )
    for one, other in combinations(way, 2):
        period, names = (
            gcd(one.period, other.period),
            f"{one.service.line} and {other.service.line}",
        )
        in_parts = _needs_points(one, other, headway)
        limits = headway, period - headway, period
        yield Activity(
            f"headway of {names} leaving {one.origin}",
            one.enters,
            other.enters,
            *limits,
        )
        for a, b in (
            zip(parts[one.service], parts[other.service], strict=True)
            if in_parts
            else [(one, other)]
        ):
            yield Activity(
                f"headway of {names} reaching {a.destination}",
                a.leaves,
                b.leaves,
                *limits,
            )
            if _could_overtake(a, b, headway):
                lower, upper = (
                    max(a.least, b.least) + headway,
                    min(a.most, b.most) + period - headway,
                )
                name = f"no overtaking of {names} from {a.origin} to {a.destination}"
                yield Activity(name, a.enters, b.leaves, lower, upper, period)


def _could_overtake(one: Passage, other: Passage, headway: int) -> bool:
    """To go from a headway behind to a headway ahead, a train must gain two."""
    return max(one.most - other.least, other.most - one.least) >= 2 * headway


def _needs_points(one: Passage, other: Passage, headway: int) -> bool:
    return (
        _could_overtake(one, other, headway)
        and max(one.play, other.play) >= 2 * headway
    )


def _in_parts(whole: Passage, pieces: int) -> list[Passage]:
    """Trains that keep their headway at both ends also keep it at even shares of their running times, rounded down."""
    least, most = whole.least // pieces, -(-whole.most // pieces)
    if max(pieces * most - whole.least, whole.most - pieces * least) >= whole.period:
        raise _too_loose(whole)
    points = [
        f"{n}/{pieces} of {whole.origin}–{whole.destination}" for n in range(1, pieces)
    ]
    places = pairwise([whole.origin, *points, whole.destination])
    events = pairwise(
        [
            whole.enters,
            *(f"{whole.service} at {point}" for point in points),
            whole.leaves,
        ]
    )
    return [
        Passage(whole.service, *between, *ends, least, most, whole.period)
        for between, ends in zip(places, events, strict=True)
    ]


def _no_meeting(one: Passage, other: Passage, headway: int) -> Iterator[Activity]:
    """Both runs and the two gaps between them must add up to one period, and not to two."""
    period, busy = gcd(one.period, other.period), one.least + other.least
    name = f"single track {one.origin}–{one.destination}"
    for first, second in ((one, other), (other, one)):
        if first.play >= busy + 2 * headway:
            raise _too_loose(first)
        order = f"{name}, {first.service} before {second.service}"
        yield Activity(
            order, first.leaves, second.enters, headway, period - headway - busy, period
        )
    if one.play + other.play >= busy + 2 * headway:
        lower, upper = one.least + headway, period - headway - other.least
        yield Activity(
            f"{name}, {one.service} and {other.service}",
            one.enters,
            other.enters,
            lower,
            upper,
            period,
        )


def _too_loose(passage: Passage) -> RowError:
    return RowError(
        "lines",
        passage.service.row,
        f"line {passage.service.line} may take from {passage.least} to {passage.most} minutes from {passage.origin} "
        f"to {passage.destination}, which is too wide a range to keep other trains clear of it. "
        "Narrow its runs and dwells, or lower upper_margin.",
    )
