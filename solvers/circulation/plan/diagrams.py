"""Turn a plan into unit diagrams: which unit runs which stages, and how its days chain into a rotation."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from ...shared.clock import DAY
from ..check.moves import Move, moves_of, usable_from
from ..check.passing import Passing, Slot
from ..inputs.timetable import Timetable
from ..parameters import Scenario
from .tables import BlockRow, DiagramRow, Plan, RotationRow, StockRow


def with_diagrams(
    timetable: Timetable, scenario: Scenario, plan: Plan, through: Mapping[str, str]
) -> Plan:
    """The plan's stages must be in the timetable's order. If it has no stock, it gets the least that will do."""
    units = [row.composition for row in plan.stages]
    moves = moves_of(timetable, scenario, units, plan.empty_runs)
    chains = _Chains(
        timetable,
        scenario.periodic,
        moves,
        Passing(timetable, scenario, units, through),
    )
    places = [row[:5] for row in plan.stages] + [
        (None, *row[:4]) for row in plan.empty_runs
    ]
    diagrams, rotations, unit_of = [], [], {}
    for rotation, days in enumerate(chains.rotations(), start=1):
        first, name = len(rotations) + 1, moves[days[0][0][0]].units[days[0][0][1]]
        for day, slots in enumerate(days):
            following = first + (day + 1) % len(days) if scenario.periodic else None
            rotations.append(
                RotationRow(first + day, name, rotation, day + 1, following)
            )
            for sequence, (move, place) in enumerate(slots, start=1):
                diagrams.append(
                    DiagramRow(first + day, name, sequence, *places[move], place + 1)
                )
                unit_of[move, place] = first + day
    overnight = plan.overnight or tuple(
        StockRow(*place, count) for place, count in sorted((+chains.stock).items())
    )
    blocks = tuple(_blocks(timetable, moves, chains.following, unit_of))
    return replace(
        plan,
        overnight=overnight,
        diagrams=tuple(diagrams),
        rotations=tuple(rotations),
        blocks=blocks,
    )


class _Chains:
    """For each unit in each move: its next move, and the nights that pass before that leaves."""

    def __init__(
        self,
        timetable: Timetable,
        periodic: bool,
        moves: Sequence[Move],
        passing: Passing,
    ) -> None:
        self._timetable, self._periodic, self._moves = timetable, periodic, moves
        self._opens = min(stage.departure for stage in timetable.stages)
        self.following: dict[Slot, Slot] = dict(passing.kept)
        self.stock = Counter[tuple[str, str]]()
        self._nights: dict[Slot, int] = {}
        # A pool is a station's units of one type. Without coupling, it is its trains of one composition.
        pools: dict[object, list[tuple[int, bool, list[Slot]]]] = defaultdict(list)
        passed_on = set(passing.kept.values())
        for index, move in enumerate(moves):
            slots = sorted(
                ((index, place) for place in range(len(move.units))),
                key=lambda slot: move.units[slot[1]],
            )
            ready = {
                s: usable_from(timetable, passing, *s)
                if index < len(timetable.stages)
                else move.free
                for s in slots
            }
            for slot, time in ready.items():
                self._nights[slot] = self._day(time) - self._day(move.leaves)
                self.stock[move.destination, move.units[slot[1]]] += self._nights[slot]
            for departs, station, taken in (
                (False, move.destination, passing.kept),
                (True, move.origin, passed_on),
            ):
                for key, group in self._pooled(
                    station,
                    index,
                    departs,
                    [slot for slot in slots if slot not in taken],
                ):
                    time = move.leaves if departs else ready[group[0]]
                    pools[station, key].append(
                        (time - DAY * self._day(time), departs, group)
                    )
        for events in pools.values():
            self._match(sorted(events))

    def _day(self, time: int) -> int:
        return (time - self._opens) // DAY if self._periodic else 0

    def _pooled(
        self, station: str, index: int, departs: bool, slots: list[Slot]
    ) -> Iterator[tuple[object, list[Slot]]]:
        move = self._moves[index]
        if self._timetable.station(station).coupling:
            yield from ((move.units[slot[1]], [slot]) for slot in slots)
        elif slots:
            calls = (move.came_with if departs else move.goes_on_with) is not None
            yield (tuple(sorted(move.units)), index - departs if calls else None), slots

    def _match(self, events: Sequence[tuple[int, bool, list[Slot]]]) -> None:
        """A train keeps its own units if it can. Otherwise it takes those that have waited longest."""
        waiting: list[list[Slot]] = []
        from_stock: list[list[Slot]] = []
        for _, departs, slots in events:
            if not departs:
                waiting.append(slots)
            elif waiting:
                chosen = min(
                    waiting,
                    key=lambda group: self._reluctance(group[0][0], slots[0][0]),
                )
                waiting.remove(chosen)
                self.following |= zip(chosen, slots, strict=True)
            else:
                from_stock.append(slots)
                self.stock.update(
                    (self._moves[move].origin, self._moves[move].units[place])
                    for move, place in slots
                )
        for left, first in (
            zip(waiting, from_stock, strict=False) if self._periodic else ()
        ):
            self.following |= zip(left, first, strict=True)
            self._nights |= {slot: self._nights[slot] + 1 for slot in left}

    def _reluctance(self, arrived: int, leaving: int) -> int:
        return (
            0
            if self._moves[arrived].goes_on_with is None
            else -1
            if leaving == arrived + 1
            else 1
        )

    def rotations(self) -> Iterator[list[list[Slot]]]:
        """Each rotation's days. With open ends, a rotation is one unit's only day."""
        has_before = set(self.following.values())
        mornings = {
            after for slot, after in self.following.items() if self._nights[slot]
        }
        starts = [
            slot for slot in self._nights if slot not in has_before or slot in mornings
        ]
        seen: set[Slot] = set()
        for slot in sorted(
            starts,
            key=lambda s: (
                s in has_before,
                self._moves[s[0]].units[s[1]],
                self._moves[s[0]].leaves,
            ),
        ):
            days: list[list[Slot]] = [[]]
            while slot is not None and slot not in seen:
                seen.add(slot)
                days[-1].append(slot)
                days += [[] for _ in range(self._nights[slot])]
                slot = self.following.get(slot)
            if days[0]:
                yield days[:-1] if slot is not None and len(days) > 1 else days


def _blocks(
    timetable: Timetable,
    moves: Sequence[Move],
    following: Mapping[Slot, Slot],
    unit_of: Mapping[Slot, int],
) -> Iterator[BlockRow]:
    """GTFS gives a trip one block: here, that of the first unit that runs all of it."""
    stages = timetable.stages
    for train, group in groupby(range(len(stages)), lambda stage: stages[stage].train):
        first, *rest = group
        slots = {
            (first, place): (first, place) for place in range(len(moves[first].units))
        }
        for stage in rest:
            slots = {
                start: following[now]
                for start, now in slots.items()
                if following.get(now, now)[0] == stage
            }
        unit = min(
            (unit_of[start] for start in slots if start in unit_of), default=None
        )
        yield BlockRow(
            stages[first].trip_id or train,
            f"train-{train}" if unit is None else f"unit-{unit}",
        )
