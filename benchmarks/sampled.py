"""The baselines of a circulation sweep, timed on a sample of its scenarios. Their answers must equal the sweep's."""

import copy
import json
import math
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import duckdb
from plain_circulation import BACK_ENDS, least_cost, read_stages
from timing import Sweep, timed

BARE_STACK = [sys.executable, Path(__file__).resolve().with_name("bare_stack.py"), "2"]


class Sample:
    def __init__(self, study: dict[str, Any], sweep: Sweep, size: int, seed: int) -> None:
        self._stages, self._sweep = study["inputs"]["stages"], sweep
        with duckdb.connect(sweep.database, read_only=True) as connection:
            query = "SELECT parameters, objective_value FROM results ORDER BY md5(scenario_id || ?) LIMIT ?"
            rows = connection.execute(query, [str(seed), size]).fetchall()
        self._scenarios = [_scenario(study["parameters"], json.loads(swept)) for swept, _ in rows]
        self._answers = [answer for _, answer in rows]

    def plain_loop(self, back_ends: tuple[str, ...] = tuple(BACK_ENDS)) -> float:
        """The seconds that the faster back end would take for the whole sweep, on two cores."""
        return min(map(self._seconds_each, back_ends)) * self._sweep.summary["scenarios"] / 2

    def task_for_each(self) -> float:
        """The same, with one Prefect task for each scenario."""
        jobs = self._sweep.database.with_suffix(".json")
        jobs.write_text(json.dumps([[self._stages, scenario, "CP-SAT"] for scenario in self._scenarios]))
        seconds = float(timed([*BARE_STACK, jobs], jobs.parent).output)
        return seconds / len(self._scenarios) * self._sweep.summary["scenarios"]

    def _seconds_each(self, back_end: str) -> float:
        with ProcessPoolExecutor(2) as pool:
            solved = list(pool.map(_solve, [(self._stages, scenario, back_end) for scenario in self._scenarios]))
        agreed = 0
        for scenario, ours, (_, theirs) in zip(self._scenarios, self._answers, solved, strict=True):
            if math.isnan(theirs or 0):
                continue
            if (ours is None) != (theirs is None) or not math.isclose(ours or 0, theirs or 0):
                sys.exit(f"{scenario}: railsweep has {ours}, and {back_end} has {theirs}.")
            agreed += 1
        each = sum(seconds for seconds, _ in solved) / len(solved)
        print(f"  {back_end}: {each:.3f} s a scenario; {agreed} of {len(solved)} finished, and agree", file=sys.stderr)
        return each


def _scenario(base: dict[str, Any], swept: dict[str, Any]) -> dict[str, Any]:
    scenario = copy.deepcopy(base)
    for key, value in swept.items():
        *parents, last = key.split(".")
        branch = scenario
        for parent in parents:
            branch = branch[parent]
        branch[last] = value
    return scenario


def _solve(job: tuple[str, dict[str, Any], str]) -> tuple[float, float | None]:
    path, scenario, back_end = job
    stages = read_stages(Path(path))
    started = time.perf_counter()
    try:
        cost = least_cost(stages, scenario, back_end)
    except TimeoutError:
        cost = math.nan  # Counted at its time limit, which flatters the plain loop.
    return time.perf_counter() - started, cost
