"""The free moves of `periodic: loose`, as empty runs that take no time."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ...shared.clock import format_time
from .tables import EmptyRow


class Change(NamedTuple):
    """One unit comes free at a station, or leaves it. Those that come sort first."""

    time: int
    departs: bool
    group: str
    station: str
    unit_type: str


class Gain(NamedTuple):
    """What a station gains in one night's moves. A loss is negative."""

    time: int
    group: str
    unit_type: str
    station: str
    units: int


def as_runs(gains: Iterable[Gain]) -> list[EmptyRow]:
    """Pair the stations that lose units with those that gain them."""
    losing, gaining = defaultdict(list), defaultdict(list)
    for time, group, unit_type, station, units in sorted(gains):
        side = gaining if units > 0 else losing
        side[time, group, unit_type] += [station] * abs(units)
    runs = defaultdict(list)
    for (time, group, unit_type), origins in losing.items():
        for ends in zip(origins, gaining[time, group, unit_type], strict=True):
            runs[time, group, *ends].append(unit_type)
    rows = []
    for (time, group, origin, destination), units in runs.items():
        at = format_time(time)
        rows.append(EmptyRow(origin, at, destination, at, tuple(units), group or None))
    return rows


def needed_gains(changes: Iterable[Change], nights: Sequence[int]) -> Iterator[Gain]:
    """The moves with which some runs take the fewest units.

    Times are within one cycle. What comes before its first night ends the last day.
    """
    days: dict[tuple[str, str], list[_Day]] = defaultdict(
        lambda: [_Day() for _ in nights]
    )
    after, before = [], []
    for change in sorted(changes):
        # A unit that comes free at 03:00 may move, and one that leaves then has moved.
        passed = sum((night, True) <= (change.time, change.departs) for night in nights)
        (after if passed else before).append((passed - 1, change))
    for day, change in after + before:
        days[change.group, change.unit_type][day].add(change)
    for (group, unit_type), own_days in days.items():
        for night, gains in _gains_by_night(own_days):
            for station, units in gains.items():
                yield Gain(nights[night], group, unit_type, station, units)


class _Day:
    """Between two nights: what each station needs at first, and gains in all."""

    def __init__(self) -> None:
        self.needs, self.gains = Counter[str](), Counter[str]()

    def add(self, change: Change) -> None:
        """Take in the day's next change."""
        station = change.station
        self.gains[station] += -1 if change.departs else 1
        self.needs[station] = max(self.needs[station], -self.gains[station])


def _gains_by_night(days: Sequence[_Day]) -> Iterator[tuple[int, Mapping[str, int]]]:
    """Go once round from the tightest night, on which no unit is spare."""
    gained, shortfalls = 0, []
    for day in days:
        shortfalls.append(day.needs.total() - gained)
        gained += day.gains.total()
    tightest = shortfalls.index(max(shortfalls))
    stock = days[tightest].needs.copy()
    for step in range(len(days)):
        stock.update(days[(tightest + step) % len(days)].gains)
        night = (tightest + step + 1) % len(days)
        lacking, spare = days[night].needs - stock, stock - days[night].needs
        gains = lacking.copy()
        gains.subtract(sorted(spare.elements())[: lacking.total()])
        stock.update(gains)
        yield night, gains
