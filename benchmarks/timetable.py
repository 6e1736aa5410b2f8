"""Find a timetable for each PESPlib file, and hold R1L1's weighted slack against the best known.

Times are of the whole `railsweep solve`. Each timetable is checked again here, straight from its file.

Usage: python benchmarks/timetable.py [--seconds N] [--also-r4l4]
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from timing import RAILSWEEP, SHARED, timed

PERIOD = 60
FILES = ("R1L1", "R4L4", "BL1")
BEST_KNOWN = {"R1L1": 29_824_049, "R4L4": 35_799_285}
MOST_SECONDS_TO_A_TIMETABLE = 120
MOST_RATIO = 1.35
START_AND_END = 5  # Seconds that are kept back for reading, checking and printing.


class Solved(NamedTuple):
    seconds: float
    status: str
    slack: int | None
    bound: float | None


def weighted_slack(path: Path, times: dict[str, int]) -> int:
    total = 0
    for line in path.read_text().splitlines()[1:]:
        name, start, end, lower, upper, weight = map(int, line.split(";"))
        if (slack := (times[str(end)] - times[str(start)] - lower) % PERIOD) > upper - lower:
            sys.exit(f"The timetable breaks activity {name} of {path.name}.")
        total += weight * slack
    return total


def solve(name: str, objective: str, seconds: float) -> Solved:
    path = SHARED / f"data/pesplib/{name}.txt"
    study = {
        "name": "pesplib",
        "model": "timetable",
        "inputs": {"activities": str(path)},
        "parameters": {"objective": objective},
        "solver": {"time_limit": max(1, seconds - START_AND_END)},
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(json.dumps(study))
        timing = timed([RAILSWEEP, "solve", "study.yaml", "--json"], Path(folder))
    answer, slack = json.loads(timing.output), None
    if answer["status"] in ("optimal", "feasible"):
        slack = weighted_slack(path, {row["event"]: row["time"] for row in answer["plan"]["events"]})
        if answer["objective_value"] not in (None, slack):
            sys.exit(f"The weighted slack of {name} is {slack:,}, not {answer['objective_value']:,}.")
    return Solved(timing.seconds, answer["status"], slack, answer["bound"])


def has_a_timetable(name: str) -> bool:
    seconds, status, slack, _ = solve(name, "feasible", MOST_SECONDS_TO_A_TIMETABLE)
    outcome = status if slack is None else "a timetable"
    print(f"{name}: {outcome} in {seconds:.1f} s (target: within {MOST_SECONDS_TO_A_TIMETABLE} s)", flush=True)
    return slack is not None and seconds <= MOST_SECONDS_TO_A_TIMETABLE


def is_near_the_best(name: str, limit: float) -> bool:
    seconds, status, slack, bound = solve(name, "weighted_slack", limit)
    if slack is None:
        print(f"{name}: {status} after {seconds:.0f} s")
        return False
    ratio = slack / BEST_KNOWN[name]
    target = f" (target: at most {MOST_RATIO} in 600 s)" if name == "R1L1" else ""
    print(f"{name}: weighted slack {slack:,} in {seconds:.0f} s, {status}, bound {bound:,.0f}")
    print(f"  {ratio:.3f} times the best known, {BEST_KNOWN[name]:,}{target}", flush=True)
    return ratio <= MOST_RATIO


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600, help="The time for improving a timetable.")
    parser.add_argument("--also-r4l4", action="store_true", help="Improve R4L4 too, for as long again.")
    options = parser.parse_args()
    met = [*map(has_a_timetable, FILES), is_near_the_best("R1L1", options.seconds)]
    if options.also_r4l4:
        is_near_the_best("R4L4", options.seconds)
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
