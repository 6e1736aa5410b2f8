"""Run a plan through one cycle, station by station."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from ...contract.errors import counted
from ...shared.clock import format_time
from ..inputs.timetable import Timetable
from ..plan.tables import StockRow
from .moves import Move, Practice, Units
from .shunting import Shunting


class _Event(NamedTuple):
    """A move's units leave a station, or come free there."""

    time: int
    departs: bool
    move: Move
    is_hold: bool = False
    is_linked: bool = False  # Its units come from or go on in another stage, in order.

    @property
    def same_train(self) -> Units | None:
        """If its train only calls here, the units on the other side of the stop."""
        return self.move.came_with if self.departs else self.move.goes_on_with


@dataclass
class _Log:
    """What a station has as the cycle opens, and what then happens there."""

    name: str
    stock: Counter[str] = field(default_factory=Counter)
    held: Counter[str] = field(default_factory=Counter)  # A part of the stock.
    calling: list[Move] = field(default_factory=list)  # Their trains have not left yet.
    events: list[_Event] = field(default_factory=list)


class Replay:
    """One cycle of a plan. Moves of earlier cycles that reach into it run as well."""

    def __init__(
        self,
        timetable: Timetable,
        practice: Practice,
        moves: Sequence[Move],
        shunting: Shunting,
        stock: Sequence[StockRow],
    ) -> None:
        self._timetable, self._practice = timetable, practice
        self._opens = min(stage.departure for stage in timetable.stages)
        names = {row.station for row in stock}
        names.update(name for move in moves for name in (move.origin, move.destination))
        self._logs = {name: _Log(name) for name in sorted(names)}
        for row in stock:
            self._logs[row.station].stock[row.unit_type] += row.units

        links = shunting.handovers if practice.is_ordered else ()
        comes_linked = {stage for link in links for stage in link.leaving}
        goes_linked = {stage for link in links for stage in link.arriving}
        for index, move in enumerate(moves):
            log = self._logs[move.destination]
            laps = self._enter(move, False, index in comes_linked, index in goes_linked)
            if laps:
                # Under way as the cycle opens: counted there, but not there yet.
                log.stock.subtract(move.units * laps)
            if move.goes_on_with is not None:
                laps = self._lap(moves[index + 1].leaves) - self._lap(move.free)
                log.calling += [move] * laps
        for hold in shunting.holds():
            laps = self._enter(hold, True, False, False)
            self._logs[hold.origin].held.update(hold.units * laps)

    def _lap(self, time: int) -> int:
        if not self._practice.periodic:
            return 0
        return (time - self._opens) // self._timetable.cycle_seconds

    def _enter(
        self, move: Move, is_hold: bool, comes_linked: bool, goes_linked: bool
    ) -> int:
        """Log both ends of a move. Returns how often the cycle opens between them."""
        left_in, free_in = self._lap(move.leaves), self._lap(move.free)
        leaves = move.leaves - left_in * self._timetable.cycle_seconds
        free = move.free - free_in * self._timetable.cycle_seconds
        start, end = self._logs[move.origin], self._logs[move.destination]
        start.events.append(_Event(leaves, True, move, is_hold, comes_linked))
        end.events.append(_Event(free, False, move, is_hold, goes_linked))
        return free_in - left_in

    def faults(self) -> Iterator[str]:
        """Each broken rule, by station and then by time."""
        carriages = dict(self._practice.carriages)
        for log in self._logs.values():
            # Arrivals come first, and a train holds its units before others take them.
            log.events.sort(key=lambda e: (e.time, e.departs, not e.is_hold))
            yield from _missing_units(log, self._practice.periodic)
            rules = self._timetable.station(log.name)
            if rules.storage is not None:
                yield from _overfull(log, rules.storage, carriages)
            if not rules.coupling:
                yield from _needs_coupling(log, self._practice)


def _missing_units(log: _Log, periodic: bool) -> Iterator[str]:
    stock, gained = log.stock.copy(), Counter[str]()
    stock.subtract(log.held)
    for name, count in sorted(stock.items()):
        if count < 0:
            yield (
                f"the stock of {name} at {log.name} leaves out "
                f"{counted(-count, 'unit')} on the way there"
            )
    for event in log.events:
        change, move = -1 if event.departs else 1, event.move
        for name in move.units:
            gained[name] += change
            if event.departs and stock[name] <= 0:
                leaves = format_time(move.leaves)
                yield f"{move.name} finds no unit of {name} at {leaves}"
            else:
                stock[name] += change
    for name, count in sorted(gained.items()):
        if count and periodic:
            verb = "gains" if count > 0 else "loses"
            yield f"{log.name} {verb} {counted(abs(count), 'unit')} of {name} a day"


def _overfull(log: _Log, storage: int, carriages: Mapping[str, int]) -> Iterator[str]:
    stock, in_trains = log.stock.copy(), Counter[str]()
    for move in log.calling:
        in_trains += Counter(move.units) & Counter(move.goes_on_with)
    moments: dict[str, list[_Event]] = {"overnight": []}
    real_events = (event for event in log.events if not event.is_hold)
    for time, events in groupby(real_events, lambda event: event.time):
        moments[f"at {format_time(time)}"] = list(events)
    for when, events in moments.items():
        for event in events:
            staying = Counter(event.move.units) & Counter(event.same_train)
            if event.departs:
                stock.subtract(event.move.units)
                in_trains.subtract(staying)
            else:
                stock.update(event.move.units)
                in_trains.update(staying)
        parked = sum(carriages[name] for name in (stock - in_trains).elements())
        if parked > storage:
            yield (
                f"{parked} carriages are parked at {log.name} {when}, "
                f"and it has room for {storage}"
            )
            return


def _needs_coupling(log: _Log, practice: Practice) -> Iterator[str]:
    """Each train must leave as one that came, or that stood there from the start."""
    if practice.is_ordered:
        needed_at_start = +log.held
    else:
        needed_at_start = Counter(name for move in log.calling for name in move.units)
    standing: dict[Units, int] = defaultdict(int)
    gained: dict[Units, int] = defaultdict(int)
    for event in log.events:
        if event.is_hold or event.is_linked:
            continue
        train = tuple(sorted(event.move.units))
        if event.same_train is not None:
            if event.departs and tuple(sorted(event.same_train)) != train:
                yield (
                    f"{event.move.name} changes its units at {log.name}, "
                    "which allows no coupling"
                )
            continue
        change = -1 if event.departs else 1
        gained[train] += change
        if event.departs and not standing[train]:
            needed_at_start.update(train)
        else:
            standing[train] += change
    is_unbalanced = practice.periodic and any(gained.values())
    if is_unbalanced or needed_at_start - log.stock:
        yield f"the trains that leave {log.name} need coupling, which it does not allow"
