"""The free model's integer program, with the shunting rules added (Schrijver, Flows in railway optimization).

Every rule is linear, so the same model serves an LP and CP-SAT.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby, product
from math import ceil
from typing import NamedTuple

from ortools.sat.python import cp_model

from ...shared.clock import DAY
from ..inputs.links import Junction, wait
from ..inputs.timetable import Timetable
from ..model.compositions import Mask
from ..model.integer import Formulation
from ..model.junctions import junctions_of
from ..model.network import Network
from ..model.problem import Problem
from ..model.yards import whole_moves
from ..parameters import Scenario

Sum = cp_model.LinearExpr
Order = tuple[int, ...]  # Types, from the front.
Amounts = Sequence[Sum]  # One for each type.


class Hold(NamedTuple):
    """Units that are at a station, but that no other train can take."""

    station: str
    start: int
    end: int
    units: Amounts


@cache
def orders_of(counts: tuple[int, ...]) -> tuple[Order, ...]:
    if not any(counts):
        return ((),)
    fewer = {
        t: (*counts[:t], n - 1, *counts[t + 1 :]) for t, n in enumerate(counts) if n
    }
    return tuple((t, *rest) for t, left in fewer.items() for rest in orders_of(left))


class ShuntingFormulation(Formulation):
    """`offered` narrows the compositions that each stage allows, for a search that need not be complete."""

    def __init__(
        self,
        network: Network,
        problem: Problem,
        timetable: Timetable,
        scenario: Scenario,
        offered: Mask,
    ) -> None:
        super().__init__(network, problem, offered)
        self.timetable, self.scenario, self.stages = (
            timetable,
            scenario,
            timetable.stages,
        )
        self.junctions = junctions_of(timetable, scenario)
        self.orders: list[dict[Order, cp_model.IntVar]] = []
        self.changes: list[
            cp_model.LinearExprT
        ] = []  # For each stop and turn, whether the train changes.
        self.through_types: dict[
            str, list[cp_model.IntVar]
        ] = {}  # With free coupling, by train.
        self._holds: list[Hold] = []
        self._staying: dict[int, Amounts] = {}  # By arriving stage.
        self._shift: dict[
            int, cp_model.LinearExprT
        ] = {}  # How many places a unit that stays moves back.

    def choose_each_stages_order(self) -> None:
        for stage in range(len(self.stages)):
            self.orders.append({})
            for row, chosen in self.options(stage).items():
                orders = orders_of(tuple(self.problem.compositions[row].tolist()))
                picks = (
                    [chosen]
                    if len(orders) == 1
                    else [self.model.new_bool_var("") for _ in orders]
                )
                if len(orders) > 1:
                    self.model.add(Sum.sum(picks) == chosen)
                self.orders[-1] |= zip(orders, picks, strict=True)

    def pass_units_on_in_order(self) -> None:
        for junction in self.junctions:
            if junction.kind in ("stop", "turn"):
                self._couple_or_uncouple(junction)
            else:
                self._split_or_combine(junction)

    def _couple_or_uncouple(self, junction: Junction) -> None:
        """The paper's transition variables. They need not be whole, which keeps the LP tight."""
        [arriving], [leaving] = junction.ins, junction.outs
        station = self.timetable.station(self.stages[arriving].destination)
        before = {
            order[:: -1 if junction.kind == "turn" else 1]: pick
            for order, pick in self.orders[arriving].items()
        }
        after = self.orders[leaving]
        moves = [(order, order, 0) for order in before if order in after]
        if station.coupling:
            moves += [
                (core, order, ahead)
                for order in after
                for core, ahead in _cores(order, station.couple_side)
                if core in before
            ]
            moves += [
                (order, core, -ahead)
                for order in before
                for core, ahead in _cores(order, station.uncouple_side)
                if core in after
            ]
        taken = [self.model.new_bool_var("") for _ in moves]
        self._link(
            before,
            [(old, chosen) for (old, _, _), chosen in zip(moves, taken, strict=True)],
        )
        self._link(
            after,
            [(new, chosen) for (_, new, _), chosen in zip(moves, taken, strict=True)],
        )
        cores = [min(old, new, key=len) for old, new, _ in moves]
        self._keep_aboard(
            junction,
            [
                Sum.weighted_sum(taken, [c.count(t) for c in cores])
                for t in range(self.problem.types)
            ],
        )
        self._shift[arriving] = Sum.weighted_sum(
            taken, [shift for _, _, shift in moves]
        )
        self.changes.append(
            Sum.weighted_sum(taken, [int(old != new) for old, new, _ in moves])
        )

    def _split_or_combine(self, junction: Junction) -> None:
        is_split = junction.kind == "split"
        [whole], parts = (
            (junction.ins, junction.outs) if is_split else (junction.outs, junction.ins)
        )
        ways = [
            (order, cut)
            for order in self.orders[whole]
            for cut in self._cuts(order, parts)
        ]
        taken = [self.model.new_bool_var("") for _ in ways]
        self._link(
            self.orders[whole],
            [(order, chosen) for (order, _), chosen in zip(ways, taken, strict=True)],
        )
        for place, part in enumerate(parts):
            self._link(
                self.orders[part],
                [
                    (cut[place], chosen)
                    for (_, cut), chosen in zip(ways, taken, strict=True)
                ],
            )
            arriving, leaving = (whole, part) if is_split else (part, whole)
            self._hold(arriving, wait(self.stages, arriving, leaving), self.flow[part])
            if leaving == arriving + 1 and not self.stages[arriving].ends_train:
                ahead = Sum.sum(
                    [units for other in parts[:place] for units in self.flow[other]]
                )
                self._shift[arriving] = -ahead if is_split else ahead

    def _cuts(self, order: Order, parts: Sequence[int]) -> Iterator[tuple[Order, ...]]:
        if not parts:
            yield from [] if order else [()]
            return
        for length in range(1, len(order) + 1):
            if order[:length] in self.orders[parts[0]]:
                yield from (
                    (order[:length], *rest)
                    for rest in self._cuts(order[length:], parts[1:])
                )

    def _link(
        self,
        picks: dict[Order, cp_model.IntVar],
        uses: Sequence[tuple[Order, cp_model.IntVar]],
    ) -> None:
        by_order = defaultdict(list)
        for order, chosen in uses:
            by_order[order].append(chosen)
        for order, pick in picks.items():
            self.model.add(Sum.sum(by_order[order]) == pick)

    def pass_units_on_freely(self) -> None:
        for junction in self.junctions:
            [arriving], [leaving] = junction.ins, junction.outs
            staying = [
                self.model.new_int_var(0, most, "")
                for most in self.problem.hulls[arriving].upper
            ]
            for stage, (t, units) in product((arriving, leaving), enumerate(staying)):
                self.model.add(units <= self.flow[stage][t])
            self._keep_aboard(junction, staying)
            changes, after = self.model.new_bool_var(""), self.options(leaving)
            for row, chosen in self.options(arriving).items():
                self.model.add(changes >= chosen - after.get(row, 0))
            self.changes.append(changes)

    def _keep_aboard(self, junction: Junction, staying: Amounts) -> None:
        [arriving], [leaving] = junction.ins, junction.outs
        self._staying[arriving] = staying
        self._hold(arriving, wait(self.stages, arriving, leaving), staying)
        uncoupled = [
            units - stays
            for units, stays in zip(self.flow[arriving], staying, strict=True)
        ]
        self._hold(arriving, ceil(60 * self.scenario.coupling_minutes), uncoupled)

    def _hold(self, arriving: int, seconds: int, units: Amounts) -> None:
        stage = self.stages[arriving]
        if (
            start := self.timetable.free_at(stage, self.scenario.turn_minutes)
        ) < stage.arrival + seconds:
            self._holds.append(
                Hold(stage.destination, start, stage.arrival + seconds, units)
            )

    def lend_no_held_unit(self) -> None:
        """After each departure, the station still has all the units that are held then."""
        network, holds = self.network, defaultdict(list)
        for hold in self._holds:
            holds[hold.station].append(hold)
        opens = min(stage.departure for stage in self.stages)
        leaving = defaultdict(list)
        starts = [(s.origin, s.departure) for s in self.stages] + [
            (trip.origin, trip.leaves) for trip in network.trips
        ]
        for move, (origin, time) in enumerate(starts):
            leaving[origin, int(network.tails[move])].append(
                ((time - opens) % DAY + opens if network.periodic else time, move)
            )
        for (station, node), departures in leaving.items():
            yard = network.stations[station]
            for time in sorted({time for time, _ in departures}):
                if held := [
                    hold.units
                    for hold in holds[station]
                    for _ in range(self._times_held(hold, time))
                ]:
                    there = [
                        yard.arcs[node - yard.nodes.start],
                        *(move for later, move in departures if later > time),
                    ]
                    for t in range(self.problem.types):
                        self.model.add(
                            Sum.sum([self.flow[arc][t] for arc in there])
                            >= Sum.sum([units[t] for units in held])
                        )

    def _times_held(self, hold: Hold, time: int) -> int:
        if not self.network.periodic:
            return hold.start <= time < hold.end
        return (time - hold.start) // DAY - (time - hold.end) // DAY

    def keep_linked_trains_apart_without_coupling(self) -> None:
        """In place of the free rule: a train that turns is no part of the station's stock of whole trains."""
        ins = {stage for junction in self.junctions for stage in junction.ins}
        outs = {stage for junction in self.junctions for stage in junction.outs}
        before_opening = min(stage.departure for stage in self.stages) - 1
        for name, yard in self.network.stations.items():
            if not yard.coupling:
                holds = (
                    hold
                    for hold in self._holds
                    if hold.station == name and self.network.periodic
                )
                overnight = [
                    hold.units
                    for hold in holds
                    for _ in range(self._times_held(hold, before_opening))
                ]
                arriving, leaving = map(set, whole_moves(self.network, yard))
                self.conserve_compositions(
                    yard, sorted(arriving - ins), sorted(leaving - outs), overnight
                )

    def run_a_unit_through_each_train(self) -> None:
        for train, group in groupby(
            range(len(self.stages)), lambda stage: self.stages[stage].train
        ):
            *stops, last = group
            if stops and self.orders:
                # Follow its place in the train, which must be within the train at every stage.
                place: cp_model.LinearExprT = self.model.new_int_var(
                    0, sum(self.problem.hulls[stops[0]].upper), ""
                )
                for stage in (*stops, last):
                    self.model.add(place >= 0)
                    self.model.add(place <= Sum.sum(self.flow[stage]) - 1)
                    place = Sum.sum([place, self._shift.get(stage, 0)])
            elif stops:
                kinds = self.through_types[train] = [
                    self.model.new_bool_var("") for _ in range(self.problem.types)
                ]
                self.model.add_exactly_one(kinds)
                for stage, (t, kind) in product(stops, enumerate(kinds)):
                    self.model.add(self._staying[stage][t] >= kind)


def _cores(order: Order, side: str) -> Iterator[tuple[Order, int]]:
    """What is left without some units at that side, and how many of those were ahead of it."""
    for count in range(1, len(order)):
        if side != "rear":
            yield order[count:], count
        if side != "front":
            yield order[:-count], 0


def formulate(
    network: Network,
    problem: Problem,
    timetable: Timetable,
    scenario: Scenario,
    offered: Mask,
) -> ShuntingFormulation:
    model = ShuntingFormulation(network, problem, timetable, scenario, offered)
    model.keep_each_stage_in_its_hull()
    model.let_units_stand_and_run_empty()
    model.conserve_units_at_stations()
    model.choose_each_stages_composition()
    model.limit_storage()
    if scenario.coupling == "ordered":
        model.choose_each_stages_order()
        model.pass_units_on_in_order()
        model.keep_linked_trains_apart_without_coupling()
    else:
        model.pass_units_on_freely()
        model.keep_trains_whole_without_coupling()
    model.lend_no_held_unit()
    if scenario.through_unit:
        model.run_a_unit_through_each_train()
    return model
