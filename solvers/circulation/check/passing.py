"""Follow a plan's units from stage to stage within their trains. Part of the checker."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from math import ceil

from ..inputs.links import Junction, wait
from ..inputs.timetable import Timetable
from ..model.junctions import junctions_of
from ..parameters import Scenario

Units = tuple[str, ...]
Slot = tuple[int, int]  # A move, and a place in it from the front.
Way = dict[Slot, Slot]


class Passing:
    """`kept` leads from each unit that stays in its train to its next place.

    With free coupling, `through` may name the type of each train's through unit.
    """

    def __init__(
        self,
        timetable: Timetable,
        scenario: Scenario,
        units: Sequence[Units],
        through: Mapping[str, str],
    ) -> None:
        self._timetable, self._scenario, self._units, self._stages = (
            timetable,
            scenario,
            units,
            timetable.stages,
        )
        self.faults: list[str] = []
        self.couplings = 0
        self.kept: Way = {}
        junctions = junctions_of(timetable, scenario)
        # The stages from which units can be uncoupled, and those to which units are passed.
        self.linked_in = {stage for junction in junctions for stage in junction.ins}
        self.linked_out = {stage for junction in junctions for stage in junction.outs}
        follow = self._in_order if scenario.coupling == "ordered" else self._freely
        ways = {junction: follow(junction) for junction in junctions}
        for options in ways.values():
            self.kept |= options[0] if options else {}
        if scenario.through_unit:
            after = {
                stage: options
                for junction, options in ways.items()
                for stage in junction.ins
            }
            for train, group in groupby(
                range(len(self._stages)), lambda stage: self._stages[stage].train
            ):
                stages = list(group)
                if scenario.coupling == "ordered":
                    way = self._through_in_order(stages, after)
                else:
                    way = self._through_freely(stages, through.get(train))
                if way is None:
                    ends = f"{self._stages[stages[0]].origin} to {self._stages[stages[-1]].destination}"
                    self.faults.append(
                        f"no unit of train {train} runs all the way from {ends}"
                    )
                self.kept |= way or {}

    def released_at(self, stage: int) -> int:
        """When a stage's units that do not stay in a train can take another."""
        uncoupled = self._stages[stage].arrival + ceil(
            60 * self._scenario.coupling_minutes
        ) * (stage in self.linked_in)
        return max(
            uncoupled,
            self._timetable.free_at(self._stages[stage], self._scenario.turn_minutes),
        )

    def _freely(self, junction: Junction) -> list[Way]:
        [arriving], [leaving] = junction.ins, junction.outs
        self.couplings += sorted(self._units[arriving]) != sorted(self._units[leaving])
        if (
            wait(self._stages, arriving, leaving)
            >= 60 * self._scenario.coupling_minutes
        ):
            return [
                {}
            ]  # There is time to uncouple, so any unit may be lent to another train meanwhile.
        before, after = (
            dict(zip(_numbered(self._units[s]), range(10**6), strict=False))
            for s in (arriving, leaving)
        )
        return [
            {
                (arriving, place): (leaving, after[unit])
                for unit, place in before.items()
                if unit in after
            }
        ]

    def _in_order(self, junction: Junction) -> list[Way]:
        """Each way in which the units can have passed on. A fault if there is none."""
        before, after = (
            [(s, place) for s in side for place in range(len(self._units[s]))]
            for side in junction[1:]
        )
        before = before[::-1] if junction.kind == "turn" else before
        old, new = (
            [self._units[stage][place] for stage, place in slots]
            for slots in (before, after)
        )
        station = self._timetable.station(self._stages[junction.ins[0]].destination)
        is_simple = junction.kind in ("stop", "turn")
        self.couplings += is_simple and old != new
        side = station.couple_side if len(new) > len(old) else station.uncouple_side
        # Lined up at the rear, the difference is at the front; and the reverse.
        ends = (
            {"front": [-1], "rear": [1], "either": [1, -1]}[side]
            if is_simple and station.coupling
            else []
        )
        options = [
            list(zip(before[::step], after[::step], strict=False))
            for step in ([1] if len(old) == len(new) else ends)
        ]
        ways = [
            dict(pairs)
            for pairs in options
            if all(self._units[a][p] == self._units[b][q] for (a, p), (b, q) in pairs)
        ]
        if not ways:
            self.faults.append(self._fault(junction, old, new))
        return ways

    def _fault(self, junction: Junction, old: Sequence[str], new: Sequence[str]) -> str:
        first, second = (
            " and ".join(self._stages[stage].train for stage in side)
            for side in junction[1:]
        )
        place = self._stages[junction.ins[0]].destination
        station, change = (
            self._timetable.station(place),
            f"{'+'.join(old)} cannot become {'+'.join(new)}",
        )
        if junction.kind == "split":
            return f"train {first} at {place}, split into {second}: {change}"
        if junction.kind == "combine":
            return f"trains {first} at {place}, combined into {second}: {change}"
        who = f"train {first} at {place}" + (
            f", reversed as train {second}" if junction.kind == "turn" else ""
        )
        rule = f"units join at the {station.couple_side} or leave from the {station.uncouple_side}, never both"
        rule = (
            rule.replace("the either", "either end")
            if station.coupling
            else "it allows no coupling"
        )
        return f"{who}: {change}; {rule}"

    def _through_in_order(
        self, stages: Sequence[int], after: Mapping[int, list[Way]]
    ) -> Way | None:
        """The ways, one at each stop, along which some unit stays aboard."""
        reached: dict[Slot, Way] = {
            (stages[0], place): {} for place in range(len(self._units[stages[0]]))
        }
        for stage in stages[:-1]:
            if not after[stage]:
                return {}  # That stop has been reported already.
            reached = {
                way[slot]: taken | way
                for slot, taken in reached.items()
                for way in after[stage]
                if way.get(slot, slot)[0] == stage + 1
            }
        for taken in reached.values():
            for slot in (
                slot
                for stage in stages[:-1]
                for slot in after[stage][0]
                if slot[0] == stage
            ):
                self.kept.pop(slot, None)
            return taken
        return None

    def _through_freely(self, stages: Sequence[int], named: str | None) -> Way | None:
        aboard = Counter(self._units[stages[0]])
        for stage in stages:
            aboard &= Counter(self._units[stage])
        if not aboard:
            return None
        name = named if named in aboard else aboard.most_common(1)[0][0]
        slots = [(stage, self._units[stage].index(name or "")) for stage in stages]
        return dict(pairwise(slots))


def _numbered(units: Units) -> Iterator[tuple[str, int]]:
    seen = Counter[str]()
    for name in units:
        seen[name] += 1
        yield name, seen[name]
