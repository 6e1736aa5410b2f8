"""Run a plan's day, station by station. Part of the checker: no solver, and no code of the formulation."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ...contract.errors import counted
from ...shared.clock import DAY, format_time
from ..inputs.timetable import Timetable
from ..parameters import Scenario
from ..plan.tables import StockRow
from .moves import Move, holds_of
from .passing import Passing, Units


class Event(NamedTuple):
    time: int
    departs: bool
    move: Move
    is_hold: bool = False
    is_linked: bool = False  # Its units come from or go on in another stage, in order.


class Day:
    """If it is periodic, the moves of earlier days that reach into it run as well."""

    def __init__(
        self,
        timetable: Timetable,
        scenario: Scenario,
        moves: Sequence[Move],
        passing: Passing,
        stock: Sequence[StockRow],
    ) -> None:
        self._timetable, self._scenario = timetable, scenario
        self._stock: dict[str, Counter[str]] = defaultdict(Counter)
        self._events: dict[str, list[Event]] = defaultdict(list)
        # The units of each train that is calling as the day opens, on arrival and on departure.
        self._calling: dict[str, list[tuple[Units, Units]]] = defaultdict(list)
        for row in stock:
            self._stock[row.station][row.unit_type] += row.units
        self._opens = min(stage.departure for stage in timetable.stages)
        is_ordered = scenario.coupling == "ordered"
        for index, move in enumerate(moves):
            linked = [
                is_ordered and index in stages
                for stages in (passing.linked_out, passing.linked_in)
            ]
            # Under way as the day opens: counted at the destination, but not there yet.
            self._stock[move.destination].subtract(
                move.units * self._enter(move, False, *linked)
            )
            if move.goes_on_with is not None:
                nights = self._day(moves[index + 1].leaves) - self._day(move.free)
                self._calling[move.destination] += [
                    (move.units, move.goes_on_with)
                ] * nights
        self._held: dict[str, Counter[str]] = defaultdict(Counter)  # As the day opens.
        for hold in holds_of(timetable, moves, passing):
            self._held[hold.origin].update(
                hold.units * self._enter(hold, True, False, False)
            )

    def _day(self, time: int) -> int:
        return (time - self._opens) // DAY if self._scenario.periodic else 0

    def _enter(
        self, move: Move, is_hold: bool, comes_linked: bool, goes_linked: bool
    ) -> int:
        """Returns the nights that it passes."""
        left_on, free_on = self._day(move.leaves), self._day(move.free)
        self._events[move.origin].append(
            Event(move.leaves - left_on * DAY, True, move, is_hold, comes_linked)
        )
        self._events[move.destination].append(
            Event(move.free - free_on * DAY, False, move, is_hold, goes_linked)
        )
        return free_on - left_on

    def faults(self) -> Iterator[str]:
        for station in sorted({*self._stock, *self._events}):
            # Arrivals sort first, and a train holds its own units before others can take them.
            events = sorted(
                self._events[station],
                key=lambda event: (event.time, event.departs, not event.is_hold),
            )
            yield from self._missing_units(station, events)
            rules, events = (
                self._timetable.station(station),
                [event for event in events if not event.is_hold],
            )
            if rules.storage is not None:
                yield from self._overfull(station, events, rules.storage)
            if not rules.coupling:
                yield from self._shunting(station, events)

    def _missing_units(self, station: str, events: Sequence[Event]) -> Iterator[str]:
        stock, gained = self._stock[station].copy(), Counter[str]()
        stock.subtract(self._held[station])
        for name, count in sorted(stock.items()):
            if count < 0:
                yield f"the stock of {name} at {station} leaves out {counted(-count, 'unit')} on the way there"
        for _, departs, move, *_ in events:
            for name in move.units:
                gained[name] += -1 if departs else 1
                if departs and stock[name] <= 0:
                    yield f"{move.name} finds no unit of {name} at {format_time(move.leaves)}"
                else:
                    stock[name] += -1 if departs else 1
        for name, count in sorted(gained.items()):
            if count and self._scenario.periodic:
                yield f"{station} {'gains' if count > 0 else 'loses'} {counted(abs(count), 'unit')} of {name} a day"

    def _overfull(
        self, station: str, events: Sequence[Event], storage: int
    ) -> Iterator[str]:
        stock, calling = self._stock[station].copy(), Counter[str]()
        for arrived, leaving in self._calling[station]:
            calling += Counter(arrived) & Counter(leaving)
        moments = [
            (f"at {format_time(time)}", list(group))
            for time, group in groupby(events, lambda event: event.time)
        ]
        for when, group in [("overnight", []), *moments]:
            for _, departs, move, *_ in group:
                (stock.subtract if departs else stock.update)(move.units)
                staying = Counter(move.units) & Counter(
                    move.came_with if departs else move.goes_on_with
                )
                (calling.subtract if departs else calling.update)(staying)
            parked = sum(
                self._scenario.unit_types[name].carriages * n
                for name, n in (stock - calling).items()
            )
            if parked > storage:
                yield f"{parked} carriages are parked at {station} {when}, and it has room for {storage}"
                return

    def _shunting(self, station: str, events: Sequence[Event]) -> Iterator[str]:
        """Without coupling, each train must leave as one that came, or that stood there from the start."""
        trains, at_start = Counter[Units](), Counter[str]()
        if self._scenario.coupling == "ordered":
            at_start += self._held[station]
        else:
            at_start.update(
                name for arrived, _ in self._calling[station] for name in arrived
            )
        gained = Counter[Units]()
        for _, departs, move, *_ in (event for event in events if not event.is_linked):
            units, other = (
                tuple(sorted(move.units)),
                move.came_with if departs else move.goes_on_with,
            )
            if other is not None:
                if departs and tuple(sorted(other)) != units:
                    yield f"{move.name} changes its units at {station}, which allows no coupling"
                continue
            gained[units] += -1 if departs else 1
            if departs and not trains[units]:
                at_start.update(units)
            else:
                trains[units] += -1 if departs else 1
        if at_start - self._stock[station] or (
            self._scenario.periodic and any(gained.values())
        ):
            yield f"the trains that leave {station} need coupling, which it does not allow"
