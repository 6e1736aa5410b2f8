"""The loop that a user would write: the paper's plain integer program, built afresh for each scenario.

It shares no code with railsweep. It knows two unit types, a periodic day and the cost objective.
"""

import csv
from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

from ortools.linear_solver import pywraplp

BACK_ENDS = {"SCIP": "SCIP", "CP-SAT": "SAT"}


def read_stages(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def least_cost(stages: list[dict[str, str]], scenario: Mapping[str, Any], back_end: str) -> float | None:
    """Equations (4) to (8) of Schrijver's paper. None if there is no plan."""
    types, longest = scenario["unit_types"], scenario["max_carriages"]
    solver = pywraplp.Solver.CreateSolver(BACK_ENDS[back_end])
    solver.SetNumThreads(1)
    units = [{name: solver.IntVar(0, longest, "") for name in types} for _ in stages]
    gained: dict[str, dict[str, list[tuple[int, int]]]] = defaultdict(lambda: defaultdict(list))
    for index, (stage, train) in enumerate(zip(stages, units, strict=True)):
        solver.Add(sum(types[name]["carriages"] * n for name, n in train.items()) <= longest)
        for seats in ("first", "second"):
            solver.Add(
                sum(types[name]["seats"][seats] * n for name, n in train.items()) >= int(stage[f"demand_{seats}"])
            )
        gained[stage["origin"]][stage["departure"]].append((index, -1))
        gained[stage["destination"]][stage["arrival"]].append((index, 1))

    fleet = dict.fromkeys(types, 0)
    for name in types:
        for events in gained.values():
            standing = [solver.IntVar(0, 200, "") for _ in events]
            for step, time in enumerate(sorted(events)):
                solver.Add(
                    standing[step] == standing[step - 1] + sum(sign * units[i][name] for i, sign in events[time])
                )
            fleet[name] += standing[-1]

    first, second = types
    top, bottom = Decimal(str(scenario["cost_ratio"])).as_integer_ratio()
    solver.Minimize(bottom * fleet[first] + top * fleet[second])
    exact = pywraplp.MPSolverParameters()
    exact.SetDoubleParam(exact.RELATIVE_MIP_GAP, 0)
    solver.SetTimeLimit(60_000)
    status = solver.Solve(exact)
    if status == solver.INFEASIBLE:
        return None
    if status != solver.OPTIMAL:
        raise TimeoutError(f"{back_end} did not finish")
    return round(solver.Objective().Value()) * types[first]["cost"] / bottom
