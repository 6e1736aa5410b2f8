"""Time `railsweep solve` for the fewest passenger stops against a plain integer program, in one run.

Usage: python benchmarks/stop_schedule.py [--stations N] [--trains N] [--seed N]
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from itertools import combinations
from pathlib import Path

from ortools.linear_solver import pywraplp

CAP_SECONDS = 120
LEAST_RATIO = 10


def solve_with_railsweep(passengers: list[int], trains: int) -> tuple[float, int]:
    """The whole process's seconds, which include the tie on distance, the timetable and the check."""
    rows = "".join(f"S{number},{2 * number},{load}\n" for number, load in enumerate(passengers, start=1))
    study = {
        "name": "stops",
        "model": "stop_schedule",
        "inputs": {"stations": "stations.csv"},
        "parameters": {"trains": trains, "railcar_capacity": 100},
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "stations.csv").write_text("station,distance,passengers\n" + rows)
        Path(folder, "study.yaml").write_text(json.dumps(study))
        started = time.perf_counter()
        output = subprocess.check_output([Path(sys.executable).with_name("railsweep"), "solve", folder, "--json"])
        seconds, answer = time.perf_counter() - started, json.loads(output)
    if answer["status"] != "optimal":
        sys.exit(f"railsweep did not prove its answer: {answer['message']}")
    return seconds, answer["objective_value"]


def solve_plainly(passengers: list[int], trains: int, back_end: str) -> tuple[float, int, float]:
    """The seconds, the best value and the bound. Each pair of stations on one train delays the further one."""
    started, stations = time.perf_counter(), range(len(passengers))
    solver = pywraplp.Solver.CreateSolver(back_end)
    solver.SetNumThreads(1)
    solver.SetTimeLimit(CAP_SECONDS * 1000)
    serves = [[solver.BoolVar("") for _ in range(trains)] for _ in stations]
    for station in stations:
        solver.Add(solver.Sum(serves[station]) == 1)
    delays = []
    for nearer, further in combinations(stations, 2):
        together = solver.BoolVar("")
        delays.append(passengers[further] * together)
        for train in range(trains):
            solver.Add(together >= serves[nearer][train] + serves[further][train] - 1)
    solver.Minimize(solver.Sum(delays))
    if solver.Solve() not in (solver.OPTIMAL, solver.FEASIBLE):
        sys.exit(f"{back_end} found no schedule.")
    return time.perf_counter() - started, round(solver.Objective().Value()), solver.Objective().BestBound()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=30)
    parser.add_argument("--trains", type=int, default=6)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    passengers = random.Random(options.seed).choices(range(20, 401), k=options.stations)

    seconds, stops = solve_with_railsweep(passengers, options.trains)
    print(f"railsweep: {stops:,} passenger stops, proved in {seconds:.2f} s")
    times = []
    for back_end in ("SCIP", "CP_SAT"):
        took, best, bound = solve_plainly(passengers, options.trains, back_end)
        print(f"plain program, {back_end}: {best:,} stops, with a bound of {bound:,.0f}, after {took:.0f} s")
        if not bound - 0.5 <= stops <= best:
            sys.exit(f"{back_end} disagrees with railsweep.")
        times.append(min(took, CAP_SECONDS))
    ratio = min(times) / seconds
    print(f"ratio to the faster program: {ratio:.0f} (target: at least {LEAST_RATIO})")
    sys.exit(0 if ratio >= LEAST_RATIO else 1)


if __name__ == "__main__":
    main()
