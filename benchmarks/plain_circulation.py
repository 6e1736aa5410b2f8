"""The loop that a user would write: the paper's plain integer program, built afresh for each scenario.

It shares no code with railsweep. It knows seats, lengths, demand, turn times, open ends and the cost objective, with
units in hand and a price on standing.
"""

import csv
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from hashlib import sha256
from math import ceil, lcm
from pathlib import Path
from typing import Any

from ortools.linear_solver import pywraplp

BACK_ENDS = {"SCIP": "SCIP", "CP-SAT": "SAT"}

Stage = Mapping[str, str]
Scenario = Mapping[str, Any]


def read_stages(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _exact(number: float | str) -> Fraction:
    return Fraction(str(number))


def _minutes(time: str) -> int:
    return int(time[:2]) * 60 + int(time[3:5])


def _demand(stage: Stage, scenario: Scenario) -> dict[str, int]:
    factor = _exact(scenario.get("demand_factor", 1))
    if noise := scenario.get("demand_noise"):
        # The draw is data, so it must be the one that railsweep makes.
        text = f"{scenario['demand_seed']}|{stage['train']}|{stage['origin']}|{60 * _minutes(stage['departure'])}"
        draw = int.from_bytes(sha256(text.encode()).digest()[:8]) % 2_000_001 - 1_000_000
        factor *= 1 + _exact(noise) * Fraction(draw, 1_000_000)
    columns = (column for column in stage if column.startswith("demand"))
    return {column.partition("_")[2] or "all": ceil(int(stage[column]) * factor) for column in columns}


def least_cost(stages: list[dict[str, str]], scenario: Scenario, back_end: str) -> float | None:
    """Equations (4) to (8) of Schrijver's paper. None if there is no plan.

    With a turn time, each train must have one stage.
    """
    types, longest = scenario["unit_types"], scenario["max_carriages"]
    solver = pywraplp.Solver.CreateSolver(BACK_ENDS[back_end])
    solver.SetNumThreads(1)
    units = [{name: solver.IntVar(0, longest, "") for name in types} for _ in stages]
    gained: dict[str, dict[int, list[tuple[int, int]]]] = defaultdict(lambda: defaultdict(list))
    load_factor, priced = _exact(scenario.get("max_load_factor", 1)), []
    standing_price = _exact(scenario.get("prices", {}).get("standing_km", 0))
    for index, (stage, train) in enumerate(zip(stages, units, strict=True)):
        solver.Add(sum(types[name]["carriages"] * n for name, n in train.items()) <= longest)
        demand = _demand(stage, scenario)
        for seats, needed in demand.items():
            offered = sum(types[name]["seats"][seats] * n for name, n in train.items())
            solver.Add(offered >= ceil(needed / load_factor))
            if standing_price:
                without_a_seat = solver.IntVar(0, needed, "")
                solver.Add(offered + without_a_seat >= needed)
                priced.append((standing_price * _exact(stage["km"]), without_a_seat))
        if not any(demand.values()):
            solver.Add(sum(train.values()) >= 1)
        gained[stage["origin"]][_minutes(stage["departure"])].append((index, -1))
        gained[stage["destination"]][_minutes(stage["arrival"]) + scenario.get("turn_minutes", 0)].append((index, 1))

    fleet = dict.fromkeys(types, 0)
    for name in types:
        for events in gained.values():
            standing = [solver.IntVar(0, 200, "") for _ in range(len(events) + (not scenario.get("periodic", True)))]
            for step, time in enumerate(sorted(events)):
                solver.Add(
                    standing[step] == standing[step - 1] + sum(sign * units[i][name] for i, sign in events[time])
                )
            fleet[name] += standing[-1]

    prices = {name: _exact(unit["cost"]) for name, unit in types.items()}
    if ratio := scenario.get("cost_ratio"):
        first, second = types
        prices[second] = prices[first] * _exact(ratio)
    for name, price in prices.items():
        bought = fleet[name]
        if "owned" in types[name]:
            bought = solver.IntVar(0, 200, "")
            solver.Add(bought + types[name]["owned"] >= fleet[name])
        priced.append((price, bought))
    parts = lcm(*(price.denominator for price, _ in priced))
    solver.Minimize(sum(int(price * parts) * amount for price, amount in priced))
    exact = pywraplp.MPSolverParameters()
    exact.SetDoubleParam(exact.RELATIVE_MIP_GAP, 0)
    solver.SetTimeLimit(60_000)
    status = solver.Solve(exact)
    if status == solver.INFEASIBLE:
        return None
    if status != solver.OPTIMAL:
        raise TimeoutError(f"{back_end} did not finish")
    return round(solver.Objective().Value()) / parts
