"""Time an all-pairs journey sweep on the LIRR feed against one search a scenario, with checking on both sides.

Usage: python benchmarks/journeys.py [--leave-at TIME...] [--passes N] [--seed N] [--no-run]
"""

# Pyright cannot follow the mapping that installs the folders as railsweep.<folder>.
# pyright: reportMissingImports=false

import argparse
import json
import random
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from timing import RAILSWEEP, SHARED, sweep, timed

from railsweep.results import ResultDatabase
from railsweep.scenarios import load_study
from railsweep.tasks.worker.answering import Answer, Answerer

LEAST_RATIO = 20


def write_study(folder: Path, times: Sequence[str]) -> Path:
    feed = SHARED / "data/gtfs/lirr.zip"
    timed([RAILSWEEP, "import", "gtfs", feed, "--date", "2025-10-17", "--all-calls", "-o", "day"], folder)
    study = {
        "name": "lirr",
        "model": "journeys",
        "inputs": {"stages": "day/stages.csv"},
        "parameters": {"transfer_minutes": 3},
        "grid": {"origin": {"every": "station"}, "destination": {"every": "station"}, "leave_at": times},
    }
    (path := folder / "lirr.yaml").write_text(json.dumps(study))
    return path


def essence(answer: Answer) -> tuple[object, ...]:
    if answer.status not in ("optimal", "infeasible"):
        sys.exit(f"A scenario is {answer.status}: {answer.message}")
    return answer.status, answer.figures, answer.message, answer.plan and answer.plan.legs


def sample(scenarios: Sequence[Any], passes: int, seed: int) -> list[int]:
    """Each pass takes one scenario from each origin, so that no search is still remembered when its turn comes."""
    rng, by_origin = random.Random(seed), {}
    for index, scenario in enumerate(scenarios):
        by_origin.setdefault(scenario.origin, []).append(index)
    return [rng.choice(indices) for _ in range(passes) for indices in by_origin.values()]


def seconds_each(
    answerer: Callable[[], Answerer], scenarios: Sequence[Any], chosen: Sequence[int], swept: dict[int, Answer]
) -> float:
    started = time.process_time()
    alone = [answer for index in chosen for _, answer in answerer().answer([scenarios[index]])]
    seconds = time.process_time() - started
    if list(map(essence, alone)) != [essence(swept[index]) for index in chosen]:
        sys.exit("The sweep's answers differ from those of single searches.")
    return seconds / len(chosen)


def time_whole_run(path: Path, ids: Sequence[str], swept: dict[int, Answer]) -> None:
    done = sweep(path, path.with_suffix(".duckdb"))
    stored = dict(ResultDatabase(done.database).sql("SELECT scenario_id, objective_value FROM results").iter_rows())
    if stored != {ids[index]: answer.figures and answer.figures.objective_value for index, answer in swept.items()}:
        sys.exit("The stored answers differ from those in this process.")
    print(f"railsweep run, start-up and storing included: {done.seconds:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--leave-at", nargs="+", default=["07:00", "12:00", "17:00", "22:00"])
    parser.add_argument("--passes", type=int, default=4, help="The sample has this many scenarios from each origin.")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--no-run", action="store_true", help="Leave out the whole railsweep run.")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        study = load_study(path := write_study(Path(folder), options.leave_at))
        batch = study.batch(study.grid.positions)
        scenarios = batch.scenarios()

        started, answerer = time.process_time(), Answerer(batch)
        swept = dict(answerer.answer(scenarios))
        seconds = time.process_time() - started
        optimal = sum(essence(answer)[0] == "optimal" for answer in swept.values())
        print(f"sweep: {len(swept):,} scenarios, {optimal:,} with a journey, {answerer.effort.calls} searches")
        print(f"  {seconds:.2f} s of processor time")

        chosen, indexed, ratios = sample(scenarios, options.passes, options.seed), Answerer(batch), []
        baselines = {"nothing shared": lambda: Answerer(batch), "the timetable's index shared": lambda: indexed}
        for name, baseline in baselines.items():
            each = seconds_each(baseline, scenarios, chosen, swept)
            ratios.append(each * len(swept) / seconds)
            print(f"one search a scenario, {name}: {1000 * each:.2f} ms each on a sample of {len(chosen):,}")
            print(f"  {each * len(swept):.0f} s for all, with equal answers; ratio {ratios[-1]:.0f}")
        print(f"ratio with nothing shared: {ratios[0]:.0f} (target: at least {LEAST_RATIO})")
        if not options.no_run:
            time_whole_run(path, study.scenario_ids.to_list(), swept)
    sys.exit(0 if ratios[0] >= LEAST_RATIO else 1)


if __name__ == "__main__":
    main()
