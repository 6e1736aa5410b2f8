"""Time an hour at a large generated station against the plain pairwise model, in one run.

Both sides start from the same two CSV files, build their model, and run CP-SAT on one thread. The pairwise model is
tried with three sets of CP-SAT's settings, railsweep's among them, and the target is held against the fastest.
railsweep's time also covers its checks of the input and the plan, and the tie on the smallest gap.
Each time is the least processor time of three.

Usage: python benchmarks/station_routing.py [--trains N] [--routes N] [--seeds N ...]
"""

# Pyright cannot follow the mapping that installs the folders as railsweep.<folder>.
# pyright: reportMissingImports=false

import argparse
import csv
import gc
import json
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from itertools import combinations
from pathlib import Path

from generated_station import BUFFER, PERIOD, Route, generate
from ortools.sat.python import cp_model

from railsweep.scenarios.study import load_base_scenario
from railsweep.tasks.worker.answering import Answerer

CAP_SECONDS = 20
LEAST_RATIO = 3
SETTINGS: dict[str, dict[str, int]] = {
    "railsweep's settings": {
        "linearization_level": 2,
        "add_lp_constraints_lazily": False,
        "cp_model_presolve": False,
        "cp_model_probing_level": 0,
        "symmetry_level": 0,
    },
    "the full LP": {"linearization_level": 2},
    "CP-SAT's defaults": {},
}


def write_study(folder: Path, routes: list[Route]) -> None:
    listed = "".join(f"{route.train},{route.name},{route.weight}\n" for route in routes)
    held = "".join(f"{r.train},{r.name},{name},{start},{end}\n" for r in routes for name, start, end in r.occupations)
    (folder / "routes.csv").write_text("train,route,weight\n" + listed)
    (folder / "occupations.csv").write_text("train,route,section,start,end\n" + held)
    study = {
        "name": "station",
        "model": "station_routing",
        "inputs": {"routes": "routes.csv", "occupations": "occupations.csv"},
        "parameters": {"period": PERIOD, "buffer_seconds": BUFFER},
    }
    (folder / "study.yaml").write_text(json.dumps(study))


def solve_with_railsweep(folder: Path) -> float | None:
    study = load_base_scenario(folder, {})
    batch = study.batch(study.grid.positions)
    [(_, answer)] = Answerer(batch).answer(batch.scenarios())
    if answer.status != "optimal" or answer.figures is None:
        sys.exit(f"railsweep did not prove its answer: {answer.message}")
    return answer.figures.objective_value


def solve_pairwise(folder: Path, settings: Mapping[str, int]) -> float | None:
    """The paper's constraints (12). None if the optimum is not proved in time."""
    routes = list(csv.DictReader((folder / "routes.csv").read_text().splitlines()))
    numbers = {(row["train"], row["route"]): number for number, row in enumerate(routes)}
    model = cp_model.CpModel()
    takes = [model.new_bool_var("") for _ in routes]
    trains: dict[str, list[cp_model.IntVar]] = defaultdict(list)
    for row, taken in zip(routes, takes, strict=True):
        trains[row["train"]].append(taken)
    for options in trains.values():
        model.add_exactly_one(options)
    for one, other in _conflicts(folder, numbers):
        model.add_at_most_one(takes[one], takes[other])
    model.maximize(cp_model.LinearExpr.weighted_sum(takes, [int(row["weight"]) for row in routes]))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = CAP_SECONDS
    for name, value in settings.items():
        setattr(solver.parameters, name, value)
    return round(solver.objective_value) if solver.solve(model) == cp_model.OPTIMAL else None


def _conflicts(folder: Path, numbers: dict[tuple[str, str], int]) -> list[tuple[int, int]]:
    """Routes that hold a section at the same times are compared together, so that finding pairs costs little."""
    sections: dict[str, dict[tuple[str, int, int], list[int]]] = defaultdict(lambda: defaultdict(list))
    for row in csv.DictReader((folder / "occupations.csv").read_text().splitlines()):
        held = row["train"], int(row["start"]), int(row["end"]) + BUFFER
        sections[row["section"]][held].append(numbers[row["train"], row["route"]])
    pairs: set[tuple[int, int]] = set()
    for holders in sections.values():
        for ((train, start, end), these), ((other, begins, ends), those) in combinations(sorted(holders.items()), 2):
            if train != other and not end - start <= (begins - start) % PERIOD <= PERIOD - (ends - begins):
                pairs.update((one, another) for one in these for another in those)
    return sorted(pairs)


def quickest(solve: Callable[[], float | None]) -> tuple[float, float | None]:
    times, weight = [], None
    for _ in range(3):
        gc.collect()
        started, weight = time.process_time(), solve()
        times.append(time.process_time() - started)
        if weight is None:
            break
    return min(times), weight


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trains", type=int, default=60)
    parser.add_argument("--routes", type=int, default=50)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    options = parser.parse_args()
    ratios = []
    for seed in options.seeds:
        with tempfile.TemporaryDirectory() as name:
            write_study(folder := Path(name), generate(options.trains, options.routes, seed))
            seconds, weight = quickest(partial(solve_with_railsweep, folder))
            print(f"seed {seed}: railsweep proves a weight of {weight:,} in {seconds:.2f} s of processor time")
            times = []
            for title, settings in SETTINGS.items():
                took, best = quickest(partial(solve_pairwise, folder, settings))
                if best not in (None, weight):
                    sys.exit(f"The pairwise model finds {best:,}, which disagrees with railsweep.")
                outcome = "no proof" if best is None else "proved"
                print(f"  pairwise, with {title}: {outcome} in {took:.2f} s, {took / seconds:.1f} times as long")
                times.append(took)
        ratios.append(min(times) / seconds)
    shown = ", ".join(f"{ratio:.1f}" for ratio in ratios)
    print(f"ratios to the fastest pairwise solve: {shown} (target: at least {LEAST_RATIO})")
    sys.exit(0 if min(ratios) >= LEAST_RATIO else 1)


if __name__ == "__main__":
    main()
