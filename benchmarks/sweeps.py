"""Time `railsweep run` on 101,000 scenarios against the plain loop, on the same cores and in one run.

Usage: python benchmarks/headline.py [--sample N] [--seed N]
"""

import argparse
import copy
import json
import math
import os
import platform
import random
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import duckdb
import psutil
from plain_circulation import BACK_ENDS, least_cost, read_stages

STAGES = Path(__file__).resolve().parents[1] / "scenarios/examples/amsterdam-vlissingen/stages.csv"
BASE = {
    "unit_types": {
        "III": {"carriages": 3, "cost": 4, "seats": {"first": 38, "second": 163}},
        "IV": {"carriages": 4, "cost": 5, "seats": {"first": 65, "second": 218}},
    },
    "max_carriages": 15,
}
GRID = {
    "cost_ratio": {"from": 1.0, "to": 2.0, "step": 0.01},
    "unit_types.III.seats.second": {"from": 140, "to": 185, "step": 5},
    "unit_types.IV.seats.second": {"from": 190, "to": 235, "step": 5},
    "max_carriages": {"from": 12, "to": 21, "step": 1},
}
LEAST_RATIO = 100
MOST_GIB = 1.5


def time_sweep(folder: Path, cores: int) -> tuple[float, int, dict[str, Any]]:
    """The whole process's seconds and peak bytes, with a new database and a new Prefect home."""
    study = {"name": "headline", "model": "circulation", "inputs": {"stages": str(STAGES)}}
    (folder / "study.yaml").write_text(json.dumps(study | {"parameters": BASE, "grid": GRID}))
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    command = [Path(sys.executable).with_name("railsweep"), "run", "study.yaml", "--json", "--workers", str(cores)]
    started, peak = time.perf_counter(), 0
    with subprocess.Popen(
        command, cwd=folder, env=environment | {"PREFECT_HOME": str(folder / "prefect")}, stdout=subprocess.PIPE
    ) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, psutil.Process(process.pid).memory_info().rss)
            time.sleep(0.02)
        seconds, output = time.perf_counter() - started, process.communicate()[0]
    if process.returncode:
        sys.exit(f"railsweep ended with status {process.returncode}.")
    return seconds, peak, json.loads(output)


def solve_plainly(swept: str, back_end: str) -> tuple[float, float | None]:
    scenario: dict[str, Any] = copy.deepcopy(BASE)
    for key, value in json.loads(swept).items():
        *parents, last = key.split(".")
        branch = scenario
        for parent in parents:
            branch = branch[parent]
        branch[last] = value
    stages = read_stages(STAGES)
    started = time.perf_counter()
    try:
        cost = least_cost(stages, scenario, back_end)
    except TimeoutError:
        cost = math.nan  # Counted at its time limit, which flatters the plain loop.
    return time.perf_counter() - started, cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, default=60)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    cores = len(psutil.Process().cpu_affinity()) if hasattr(psutil.Process, "cpu_affinity") else os.cpu_count() or 1

    with tempfile.TemporaryDirectory() as folder:
        seconds, peak, summary = time_sweep(Path(folder), cores)
        with duckdb.connect(Path(folder) / "results.duckdb", read_only=True) as connection:
            rows = connection.sql("SELECT parameters, objective_value FROM results ORDER BY parameters").fetchall()
    if summary["optimal"] + summary["infeasible"] != len(rows):
        sys.exit(f"Not every scenario was proved: {summary}")
    print(f"{cores} cores, {platform.machine()}, Python {platform.python_version()}")
    print(f"railsweep: {len(rows):,} scenarios in {seconds:.1f} s, {summary['solver_calls']:,} solver calls")

    sample = random.Random(options.seed).sample(rows, options.sample)
    estimates = []
    for back_end in BACK_ENDS:
        with ProcessPoolExecutor(cores) as pool:
            solved = list(pool.map(solve_plainly, [swept for swept, _ in sample], [back_end] * len(sample)))
        finished = [(row, cost) for row, (_, cost) in zip(sample, solved, strict=True) if not math.isnan(cost or 0)]
        for (swept, ours), theirs in finished:
            if (ours is None) != (theirs is None) or not math.isclose(ours or 0, theirs or 0):
                sys.exit(f"{swept}: railsweep has {ours}, and {back_end} has {theirs}.")
        each = sum(took for took, _ in solved) / len(sample)
        estimates.append(each * len(rows) / cores)
        print(
            f"plain loop, {back_end}: {each:.3f} s a scenario, {estimates[-1]:,.0f} s in all; "
            f"{len(finished)} of {len(sample)} finished, and agree"
        )
    ratio = min(estimates) / seconds
    print(f"ratio to the faster loop: {ratio:.0f} (target: at least {LEAST_RATIO})")
    print(f"coordinator's peak memory: {peak / 2**30:.2f} GiB (target: under {MOST_GIB})")
    sys.exit(0 if ratio >= LEAST_RATIO and peak < MOST_GIB * 2**30 else 1)


if __name__ == "__main__":
    main()
