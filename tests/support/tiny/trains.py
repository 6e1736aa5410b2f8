"""Every way to make up a tiny railway's trains: each stage's composition, and which units stay aboard after it."""

from collections import Counter, defaultdict
from itertools import combinations_with_replacement, product
from typing import NamedTuple

from .railway import TYPES, carriages


class Working(NamedTuple):
    """By stage: its composition, and for each unit that stays aboard, its place now and its place in the next stage."""

    compositions: tuple[str, ...]
    staying: dict[int, dict[int, int]]
    carriage_km: int
    couplings: int


class Trains:
    """The timetable's side of the rules. It knows nothing of stock or empty runs."""

    def __init__(self, railway):
        self.railway, self.stages = railway, railway.stages
        self.stops = {index: index + 1 for index in range(len(self.stages)) if not railway.ends_train(index)}
        self.turns = self._find_turns() if railway.ordered else {}
        self.following = self.stops | self.turns

    def wait(self, arriving, leaving):
        return self.railway.on_the_clock(self.stages[leaving].departure - self.stages[arriving].arrival)

    def turned_at(self, index):
        """When a stage's turn time is over. Only a train that ends has one."""
        arrival = self.stages[index].arrival
        return arrival if index in self.stops else arrival + self.railway.turn_ticks

    def free_at(self, index):
        """When the units that do not stay aboard after a stage may go elsewhere."""
        if index not in self.following:
            return self.turned_at(index)
        return max(self.turned_at(index), self.stages[index].arrival + self.railway.coupling_ticks)

    def _find_turns(self):
        """A train turns into the first departure back for which it is ready. Earlier arrivals choose first."""
        indices = range(len(self.stages))
        ends = [index for index in indices if index not in self.stops]
        starts = [index for index in indices if index not in self.stops.values()]
        turns = {}
        for end in sorted(ends, key=lambda index: self.stages[index].arrival):
            came = self.stages[end]
            options = [
                start
                for start in starts
                if (self.stages[start].origin, self.stages[start].destination) == (came.destination, came.origin)
                and self.railway.turn_ticks <= self.wait(end, start) <= self.railway.turn_link_ticks
            ]
            if options and self.railway.turn_link_ticks:
                turns[end] = min(options, key=lambda start: self.wait(end, start))
                starts.remove(turns[end])
        return turns

    def workings(self):
        for compositions in product(*map(self._compositions, self.stages)):
            km = sum(stage.km * carriages(units) for stage, units in zip(self.stages, compositions, strict=True))
            couplings = sum(self._changes(index, compositions) for index in self.following)
            for ways in product(*(self._ways_to_stay(index, compositions) for index in self.following)):
                staying = dict(zip(self.following, ways, strict=True))
                if not self.railway.through_unit or self._has_through_units(compositions, staying):
                    yield Working(compositions, staying, km, couplings)

    def _compositions(self, stage):
        names = sorted(self.railway.available)
        for count in range(1, stage.max_carriages + 1):
            if count * min(TYPES[name].carriages for name in names) > stage.max_carriages:
                return
            ordered = self.railway.ordered
            for units in product(names, repeat=count) if ordered else combinations_with_replacement(names, count):
                if carriages(units) <= stage.max_carriages and sum(TYPES[name].seats for name in units) >= stage.demand:
                    yield "".join(units)

    def _changes(self, index, compositions):
        before, after = compositions[index], compositions[self.following[index]]
        return after != (before[::-1] if index in self.turns else before)

    def _ways_to_stay(self, index, compositions):
        before, after = compositions[index], compositions[self.following[index]]
        may_couple = self.stages[index].destination not in self.railway.no_coupling
        if not may_couple and self._changes(index, compositions):
            return []
        if self.railway.ordered:
            return _in_order(before, after, reverses=index in self.turns)
        if may_couple:
            return _any_units(before, after)
        return [{place: place for place in range(len(before))}]

    def _has_through_units(self, compositions, staying):
        for first in range(len(self.stages)):
            index, aboard = first, range(len(compositions[first]))
            while index in self.stops:
                aboard = [staying[index][place] for place in aboard if place in staying[index]]
                index += 1
            if not aboard:
                return False
        return True


def _in_order(before, after, reverses):
    """A train gains units at the front or loses units at the rear, never both."""
    places = list(range(len(before)))
    if reverses:
        places.reverse()
    gained = max(0, len(after) - len(before))
    staying = dict(zip(places, range(gained, len(after)), strict=False))
    return [staying] if all(before[old] == after[new] for old, new in staying.items()) else []


def _any_units(before, after):
    """With free coupling, any of the units that both stages have may stay. The others can be lent meanwhile."""
    pairs = []
    for name in sorted(set(before)):
        old = [place for place, unit in enumerate(before) if unit == name]
        new = [place for place, unit in enumerate(after) if unit == name]
        pairs.append(list(zip(old, new, strict=False)))
    counts = product(*(range(len(of_type) + 1) for of_type in pairs))
    return [{old: new for of_type, n in zip(pairs, some, strict=True) for old, new in of_type[:n]} for some in counts]


class Duties:
    """What a working asks of the stations, by tick."""

    def __init__(self, trains, working):
        self._clock = trains.railway.on_the_clock
        self.taken = defaultdict(list)  # Stations, and the units that a train takes from their stock.
        self.freed = defaultdict(list)  # Stations, and the units that a train gives back.
        self.busy = defaultdict(Counter)  # The units that are in no stock.
        self.parked = defaultdict(Counter)  # By station, the carriages of busy units that count as parked.
        arriving_with = {trains.following[index]: staying.values() for index, staying in working.staying.items()}
        for index, (stage, units) in enumerate(zip(trains.stages, working.compositions, strict=True)):
            staying = working.staying.get(index, {})
            new = _without(units, arriving_with.get(index, ()))
            leaving = _without(units, staying)
            if new:
                self.taken[self._clock(stage.departure)].append((stage.origin, new))
            if leaving:
                self.freed[self._clock(trains.free_at(index))].append((stage.destination, leaving))
                self._occupy(leaving, stage.departure, trains.free_at(index))
                self._park(leaving, stage.destination, trains.turned_at(index), trains.free_at(index))
            if staying:
                kept = [units[place] for place in staying]
                goes_on = stage.arrival + trains.wait(index, trains.following[index])
                self._occupy(kept, stage.departure, goes_on)
                if index in trains.turns:  # Only a train that calls is not parked.
                    self._park(kept, stage.destination, trains.turned_at(index), goes_on)

    def _occupy(self, units, start, end):
        for tick in range(start, end):
            self.busy[self._clock(tick)].update(units)

    def _park(self, units, station, start, end):
        for tick in range(start, end):
            self.parked[self._clock(tick)][station] += carriages(units)


def _without(units, places):
    return "".join(sorted(name for place, name in enumerate(units) if place not in places))
