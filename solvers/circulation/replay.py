"""Run a plan's day, station by station. Part of the checker: no solver, and no code of the formulation."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from ..clock import DAY, format_time
from ..errors import counted
from .parameters import Scenario
from .plan import StockRow
from .timetable import Timetable

Units = tuple[str, ...]


class Move(NamedTuple):
    """A stage or an empty run, with its units."""

    name: str
    origin: str
    leaves: int
    destination: str
    free: int
    km: Decimal
    units: Units
    came_with: Units | None = None  # The units of the train's stage before this one.
    goes_on_with: Units | None = None


class Event(NamedTuple):
    time: int
    departs: bool
    move: Move


class Day:
    """If it is periodic, the moves of earlier days that reach into it run as well."""

    def __init__(
        self, timetable: Timetable, scenario: Scenario, moves: Sequence[Move], stock: Sequence[StockRow]
    ) -> None:
        self._timetable, self._scenario = timetable, scenario
        self._stock: dict[str, Counter[str]] = defaultdict(Counter)
        self._events: dict[str, list[Event]] = defaultdict(list)
        # The units of each train that is calling as the day opens, on arrival and on departure.
        self._calling: dict[str, list[tuple[Units, Units]]] = defaultdict(list)
        for row in stock:
            self._stock[row.station][row.unit_type] += row.units
        opens = min(stage.departure for stage in timetable.stages)
        for move, following in zip(moves, [*moves[1:], None], strict=True):
            if not scenario.periodic:
                self._events[move.origin].append(Event(move.leaves, True, move))
                self._events[move.destination].append(Event(move.free, False, move))
                continue
            left_on, free_on = (move.leaves - opens) // DAY, (move.free - opens) // DAY
            self._events[move.origin].append(Event(move.leaves - left_on * DAY, True, move))
            self._events[move.destination].append(Event(move.free - free_on * DAY, False, move))
            # Under way as the day opens: counted at the destination, but not there yet.
            self._stock[move.destination].subtract(move.units * (free_on - left_on))
            if following and move.goes_on_with is not None:
                nights = (following.leaves - opens) // DAY - free_on
                self._calling[move.destination] += [(move.units, move.goes_on_with)] * nights

    def faults(self) -> Iterator[str]:
        for station in sorted({*self._stock, *self._events}):
            events, rules = sorted(self._events[station], key=lambda event: event[:2]), self._timetable.station(station)
            yield from self._missing_units(station, events)
            if rules.storage is not None:
                yield from self._overfull(station, events, rules.storage)
            if not rules.coupling:
                yield from self._shunting(station, events)

    def _missing_units(self, station: str, events: Sequence[Event]) -> Iterator[str]:
        stock, gained = self._stock[station].copy(), Counter[str]()
        for name, count in sorted(stock.items()):
            if count < 0:
                yield f"the stock of {name} at {station} leaves out {counted(-count, 'unit')} on the way there"
        for _, departs, move in events:
            for name in move.units:
                gained[name] += -1 if departs else 1
                if departs and stock[name] <= 0:
                    yield f"{move.name} finds no unit of {name} at {format_time(move.leaves)}"
                else:
                    stock[name] += -1 if departs else 1
        for name, count in sorted(gained.items()):
            if count and self._scenario.periodic:
                yield f"{station} {'gains' if count > 0 else 'loses'} {counted(abs(count), 'unit')} of {name} a day"

    def _overfull(self, station: str, events: Sequence[Event], storage: int) -> Iterator[str]:
        stock, calling = self._stock[station].copy(), Counter[str]()
        for arrived, leaving in self._calling[station]:
            calling += Counter(arrived) & Counter(leaving)
        moments = [
            (f"at {format_time(time)}", list(group)) for time, group in groupby(events, lambda event: event.time)
        ]
        for when, group in [("overnight", []), *moments]:
            for _, departs, move in group:
                (stock.subtract if departs else stock.update)(move.units)
                staying = Counter(move.units) & Counter(move.came_with if departs else move.goes_on_with)
                (calling.subtract if departs else calling.update)(staying)
            parked = sum(self._scenario.unit_types[name].carriages * n for name, n in (stock - calling).items())
            if parked > storage:
                yield f"{parked} carriages are parked at {station} {when}, and it has room for {storage}"
                return

    def _shunting(self, station: str, events: Sequence[Event]) -> Iterator[str]:
        """Without coupling, each train must leave as one that came, or that stood there from the start."""
        trains, at_start = Counter[Units](), Counter[str]()
        for arrived, _ in self._calling[station]:
            at_start.update(arrived)
        gained = Counter[Units]()
        for _, departs, move in events:
            units, other = tuple(sorted(move.units)), move.came_with if departs else move.goes_on_with
            if other is not None:
                if departs and tuple(sorted(other)) != units:
                    yield f"{move.name} changes its units at {station}, which allows no coupling"
                continue
            gained[units] += -1 if departs else 1
            if departs and not trains[units]:
                at_start.update(units)
            else:
                trains[units] += -1 if departs else 1
        if at_start - self._stock[station] or (self._scenario.periodic and any(gained.values())):
            yield f"the trains that leave {station} need coupling, which it does not allow"
