"""Time column generation on csp500 against enumerating all duties for SCIP, in processor time on one thread.

Usage: python benchmarks/crew.py [--file NAME] [--crews N...]
"""

# Pyright cannot follow the mapping that installs the folders as railsweep.<folder>.
# pyright: reportMissingImports=false

import argparse
import json
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from ortools.linear_solver import pywraplp
from timing import SHARED

import railsweep.solvers.crew.solver  # noqa: F401  Neither side's time includes imports.
from railsweep.scenarios import load_study
from railsweep.tasks.worker.answering import Answerer


def all_duties(path: Path) -> tuple[int, list[tuple[tuple[int, ...], int]]]:
    """The number of tasks, and each duty with its cost."""
    (count, span), *rows = (tuple(map(int, line.split())) for line in path.read_text().splitlines() if line.strip())
    times, moves = rows[:count], defaultdict(list)
    for task, to, cost in rows[count:]:
        moves[task - 1].append((to - 1, cost))

    def extend(tasks: tuple[int, ...], cost: int) -> Iterator[tuple[tuple[int, ...], int]]:
        if times[tasks[-1]][1] - times[tasks[0]][0] <= span:
            yield tasks, cost
            for to, more in moves[tasks[-1]]:
                yield from extend((*tasks, to), cost + more)

    return count, [duty for task in range(count) for duty in extend((task,), 0)]


def by_enumeration(path: Path, crews: int) -> tuple[int | None, int]:
    """The least cost, if there is a plan, and the number of duties to choose from."""
    count, duties = all_duties(path)
    solver = pywraplp.Solver.CreateSolver("SCIP")
    rows, total = [solver.Constraint(1, 1) for _ in range(count)], solver.Constraint(crews, crews)
    objective = solver.Objective()
    for tasks, cost in duties:
        chosen = solver.BoolVar("")
        objective.SetCoefficient(chosen, cost)
        for row in (total, *(rows[task] for task in tasks)):
            row.SetCoefficient(chosen, 1)
    exact = pywraplp.MPSolverParameters()
    exact.SetDoubleParam(exact.RELATIVE_MIP_GAP, 0)
    if (status := solver.Solve(exact)) not in (solver.OPTIMAL, solver.INFEASIBLE):
        sys.exit(f"SCIP ended with status {status}.")
    return round(objective.Value()) if status == solver.OPTIMAL else None, len(duties)


def by_column_generation(path: Path, crews: int) -> float | None:
    """Reading, breaking ties and checking are included."""
    with tempfile.TemporaryDirectory() as folder:
        text = {"name": "crew", "model": "crew", "inputs": {"tasks": str(path)}, "parameters": {"crews": crews}}
        (file := Path(folder, "study.yaml")).write_text(json.dumps(text))
        study = load_study(file)
        batch = study.batch(study.grid.positions)
    [(_, answer)] = Answerer(batch).answer(batch.scenarios())
    if answer.status not in ("optimal", "infeasible"):
        sys.exit(f"With {crews} crews the scenario is {answer.status}: {answer.message}")
    return answer.figures and answer.figures.objective_value


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--file", default="csp500.txt", help="An OR-Library file in the shared data.")
    parser.add_argument("--crews", type=int, nargs="+", default=[204, 205, 206, 207, 208])
    options = parser.parse_args()
    path, ratios = SHARED / "data/crew" / options.file, []
    print("| Crews | Cost | Column generation | All duties for SCIP | Ratio |\n|---|---|---|---|---|")
    for crews in options.crews:
        started = time.process_time()
        cost = by_column_generation(path, crews)
        ours = time.process_time() - started
        plain_cost, duties = by_enumeration(path, crews)
        plain = time.process_time() - started - ours
        if cost != plain_cost:
            sys.exit(f"With {crews} crews, column generation finds {cost} and SCIP {plain_cost}.")
        ratios.append(plain / ours)
        shown = "infeasible" if cost is None else f"{cost:,}"
        print(f"| {crews} | {shown} | {ours:.1f} s | {plain:.1f} s, {duties:,} duties | {ratios[-1]:.1f} |", flush=True)
    print(f"\nlowest ratio: {min(ratios):.1f} (target: above 1)")
    sys.exit(0 if min(ratios) > 1 else 1)


if __name__ == "__main__":
    main()
