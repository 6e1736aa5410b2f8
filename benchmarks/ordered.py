"""Time a solve with ordered compositions against the plain free-coupling integer program, in one run."""

import importlib
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

from plain_circulation import BACK_ENDS, least_cost, read_stages

STAGES = Path(__file__).resolve().parents[1] / "scenarios/examples/amsterdam-vlissingen/stages.csv"
BASE = {
    "unit_types": {
        "III": {"carriages": 3, "cost": 4, "seats": {"first": 38, "second": 163}},
        "IV": {"carriages": 4, "cost": 5, "seats": {"first": 65, "second": 218}},
    },
    "max_carriages": 15,
}
ROUNDS = 5
MOST_RATIO = 30


def seconds(solve: Callable[[], float | None]) -> float:
    """The median, after a round that pays for the imports."""
    times = []
    for _ in range(ROUNDS + 1):
        started = time.perf_counter()
        if solve() != 80:
            sys.exit("The optimum is 80.")
        times.append(time.perf_counter() - started)
    return statistics.median(times[1:])


def solve_ordered(through_unit: bool) -> float | None:
    """From the study file to a checked plan with its diagrams, with nothing kept from the round before."""
    study = importlib.import_module("railsweep.scenarios.study")
    answering = importlib.import_module("railsweep.tasks.worker.answering")
    base = study.load_base_scenario("amsterdam-vlissingen", {"coupling": "ordered", "through_unit": through_unit})
    batch = base.batch(base.grid.positions)
    [(_, answer)] = answering.Answerer(batch).answer(batch.scenarios())
    return answer.bound if answer.status == "optimal" else None


def main() -> None:
    stages, scenario = read_stages(STAGES), BASE | {"cost_ratio": 1.25}
    plain = {name: seconds(lambda name=name: least_cost(stages, scenario, name)) for name in BACK_ENDS}
    print("plain free coupling: " + ", ".join(f"{name} {took:.3f} s" for name, took in plain.items()))
    ratios = []
    for through_unit in (False, True):
        took = seconds(lambda through_unit=through_unit: solve_ordered(through_unit))
        ratios.append(took / min(plain.values()))
        print(f"ordered, through_unit {through_unit}: {took:.2f} s, {ratios[-1]:.1f} times the faster")
    print(f"target: at most {MOST_RATIO} times")
    sys.exit(0 if max(ratios) <= MOST_RATIO else 1)


if __name__ == "__main__":
    main()
