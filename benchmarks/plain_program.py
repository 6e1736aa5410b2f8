"""The program that a user would write for a large railway, and its solves on HiGHS, SCIP and CP-SAT.

It has a 0-1 column for each stage and allowed composition, nodes only at departures, and only the last empty run
that catches each departure. It knows one class of seats, families, a stage's types, lengths, turn times, open ends,
`available` and the prices of units and km. It shares no code with railsweep.
"""

import csv
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from fractions import Fraction
from heapq import heapify, heappop, heappush
from itertools import combinations_with_replacement
from math import ceil, inf
from pathlib import Path
from typing import Any, NamedTuple

from ortools.math_opt.python import mathopt

DAY = 1440
SOLVERS = {"HiGHS": mathopt.SolverType.HIGHS, "SCIP": mathopt.SolverType.GSCIP, "CP-SAT": mathopt.SolverType.CP_SAT}
MOST_UNITS = 1000

Row = Mapping[str, str]
Scenario = Mapping[str, Any]
Node = tuple[str, int]


class Run(NamedTuple):
    origin: str
    destination: str
    minutes: int
    km: float


class Found(NamedTuple):
    value: float | None
    seconds: float


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _minutes(time: str) -> int:
    hours, minutes = time.split(":")[:2]
    return 60 * int(hours) + int(minutes)


def _trains(scenario: Scenario) -> Iterator[tuple[str, ...]]:
    types = scenario["unit_types"]
    families = defaultdict(list)
    for name in scenario.get("use_types", types):
        families[types[name].get("family")].append(name)
    for names in families.values():
        for size in range(1, scenario["max_carriages"] + 1):
            for train in combinations_with_replacement(names, size):
                carriages = sum(types[name]["carriages"] for name in train)
                metres = sum(types[name].get("length_m", 0) for name in train)
                if carriages <= scenario["max_carriages"] and metres <= scenario.get("max_length_m", inf):
                    yield train


def _with_chains(empty_runs: Sequence[Row]) -> list[Run]:
    """Runs may follow one another. A chain is kept unless another is as quick and as short."""
    runs = [Run(row["origin"], row["destination"], int(row["minutes"]), float(row["km"])) for row in empty_runs]
    kept: dict[tuple[str, str], list[Run]] = defaultdict(list)
    waiting = [(run.minutes, run.km, run) for run in runs]
    heapify(waiting)
    while waiting:
        *_, chain = heappop(waiting)
        quicker = kept[chain.origin, chain.destination]
        if chain.origin != chain.destination and all(chain.km < other.km - 1e-6 for other in quicker):
            quicker.append(chain)
            for run in runs:
                if run.origin == chain.destination:
                    longer = Run(chain.origin, run.destination, chain.minutes + run.minutes, chain.km + run.km)
                    heappush(waiting, (longer.minutes, longer.km, longer))
    return [chain for chains in kept.values() for chain in chains]


class PlainProgram:
    def __init__(self, stages: Sequence[Row], empty_runs: Sequence[Row], scenario: Scenario) -> None:
        self.model, self._scenario = mathopt.Model(), scenario
        self._types = {name: scenario["unit_types"][name] for name in scenario.get("use_types", scenario["unit_types"])}
        self._is_periodic = scenario.get("periodic", True)
        self._gains: dict[tuple[Node, str], list[mathopt.LinearBase]] = defaultdict(list)
        self._fleet: dict[str, list[mathopt.LinearBase]] = defaultdict(list)
        self._costs: list[mathopt.LinearBase] = []
        self._departures: dict[str, list[int]] = {}
        self._add_departures((stage["origin"], _minutes(stage["departure"])) for stage in stages)
        trips = list(self._last_to_catch(stages, _with_chains(empty_runs)))
        self._add_departures((run.origin, leaves) for run, leaves in trips)

        self._run_each_stage(stages)
        self._let_units_stand()
        self._let_units_run_empty(trips)
        for gains in self._gains.values():
            self.model.add_linear_constraint(mathopt.fast_sum(gains) == 0)
        for name, unit in self._types.items():
            fleet = mathopt.fast_sum(self._fleet[name])
            self._costs.append(unit["cost"] * fleet)
            if "available" in unit:
                self.model.add_linear_constraint(fleet <= unit["available"])
        self.model.minimize(mathopt.fast_sum(self._costs))

    def _on_the_clock(self, time: int) -> int:
        return time % DAY if self._is_periodic else time

    def _add_departures(self, nodes: Iterable[Node]) -> None:
        times = defaultdict(set, {station: set(known) for station, known in self._departures.items()})
        for station, time in nodes:
            times[station].add(self._on_the_clock(time))
        self._departures = {station: sorted(known) for station, known in times.items()}

    def _next_departure(self, station: str, time: int) -> tuple[Node | None, int]:
        """Its node, and the midnights until then. None where the unit's day is over."""
        departures = self._departures.get(station, [])
        index = bisect_left(departures, self._on_the_clock(time))
        midnights = time // DAY if self._is_periodic else 0
        if index < len(departures):
            return (station, departures[index]), midnights
        if self._is_periodic and departures:
            return (station, departures[0]), midnights + 1
        return None, 0

    def _move(self, name: str, units: mathopt.LinearBase, tail: Node, station: str, free: int, km: float) -> None:
        head, midnights = self._next_departure(station, free)
        self._gains[tail, name].append(-units)
        if head is not None:
            self._gains[head, name].append(units)
        if midnights:
            self._fleet[name].append(midnights * units)
        unit = self._types[name]
        price = unit.get("km_cost", 0) + self._scenario.get("km_cost", 0) * unit["carriages"]
        if price and km:
            self._costs.append(price * km * units)

    def _run_each_stage(self, stages: Sequence[Row]) -> None:
        trains = list(_trains(self._scenario))
        last = {stage["train"]: stage for stage in sorted(stages, key=lambda stage: _minutes(stage["departure"]))}
        for stage in stages:
            demand = ceil(int(stage["demand_all"]) * Fraction(str(self._scenario.get("demand_factor", 1))))
            allowed = set(stage.get("types", "").split() or self._types)
            picks = {
                train: self.model.add_binary_variable()
                for train in trains
                if set(train) <= allowed and sum(self._types[name]["seats"]["all"] for name in train) >= demand
            }
            self.model.add_linear_constraint(mathopt.fast_sum(picks.values()) == 1)
            departure = _minutes(stage["departure"])
            leaves = self._on_the_clock(departure)
            turn = self._scenario.get("turn_minutes", 0) if last[stage["train"]] is stage else 0
            free = leaves + _minutes(stage["arrival"]) - departure + turn
            for name in self._types:
                terms = [train.count(name) * pick for train, pick in picks.items() if name in train]
                if terms:
                    tail = stage["origin"], leaves
                    self._move(name, mathopt.fast_sum(terms), tail, stage["destination"], free, float(stage["km"]))

    def _let_units_stand(self) -> None:
        for station, departures in self._departures.items():
            for name in self._types:
                for time in departures:
                    self._move(name, self._new_count(), (station, time), station, time + 1, km=0)
                if not self._is_periodic:
                    opening = self._new_count()
                    self._gains[(station, departures[0]), name].append(opening)
                    self._fleet[name].append(opening)

    def _last_to_catch(self, stages: Sequence[Row], empty_runs: Sequence[Run]) -> Iterator[tuple[Run, int]]:
        """Empty runs, and when they leave: as some train's units become free."""
        freed = defaultdict(set)
        for stage in stages:
            freed[stage["destination"]].add(_minutes(stage["arrival"]) + self._scenario.get("turn_minutes", 0))
        for run in empty_runs:
            last = {}
            for leaves in sorted(map(self._on_the_clock, freed[run.origin])):
                last[self._next_departure(run.destination, leaves + run.minutes)] = leaves
            yield from ((run, leaves) for leaves in last.values())

    def _let_units_run_empty(self, trips: Iterable[tuple[Run, int]]) -> None:
        for run, leaves in trips:
            for name in self._types:
                tail, arrives = (run.origin, leaves), leaves + run.minutes
                self._move(name, self._new_count(), tail, run.destination, arrives, run.km)

    def _new_count(self) -> mathopt.Variable:
        return self.model.add_integer_variable(lb=0, ub=MOST_UNITS)


def solve_lp(model: mathopt.Model) -> Found:
    """From cold, on HiGHS's interior point. The model loses its whole numbers."""
    for column in model.variables():
        column.integer = False
    parameters = mathopt.SolveParameters(lp_algorithm=mathopt.LPAlgorithm.BARRIER)
    return _solve(model, "HiGHS", parameters)


def solve_in_integers(model: mathopt.Model, solver: str, seconds: float, target: float | None = None) -> Found:
    """The best plan within the time. HiGHS can also stop at a target."""
    parameters = mathopt.SolveParameters(time_limit=timedelta(seconds=seconds), relative_gap_tolerance=0)
    if target is not None:
        parameters.highs.double_options["objective_target"] = target
    return _solve(model, solver, parameters)


def _solve(model: mathopt.Model, solver: str, parameters: mathopt.SolveParameters) -> Found:
    if solver == "HiGHS":
        parameters.highs.int_options["threads"] = 1
    else:
        parameters.threads = 1
    result = mathopt.solve(model, SOLVERS[solver], params=parameters)
    value = result.objective_value() if result.has_primal_feasible_solution() else None
    return Found(value, result.solve_stats.solve_time.total_seconds())
