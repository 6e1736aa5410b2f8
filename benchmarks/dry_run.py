"""Time `run --dry-run` on one axis of a million values, against 1,000 by 1,000.

Usage: python benchmarks/dry_run.py [--side N]
"""

import argparse
import tempfile
from pathlib import Path

from timing import RAILSWEEP, SHARED, quickest


def seeds(count: int) -> str:
    return f"demand_seed={{from: 1, to: {count}}}"


def ratios(count: int) -> str:
    return f"cost_ratio={{from: 1.000001, to: {1 + count / 10**6:.6f}, step: 0.000001}}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=1000)
    side = parser.parse_args().side

    def seconds(*settings: str) -> float:
        options = [word for setting in settings for word in ("--set", setting)]
        command = [RAILSWEEP, "run", SHARED / "studies/noisy-demand.yaml", "--dry-run", *options]
        with tempfile.TemporaryDirectory() as folder:
            return quickest(command, Path(folder), times=3)

    square = seconds(seeds(side), ratios(side))
    print(f"| One axis of {side**2:,} | Measured | To {side:,} by {side:,} |\n|---|---|---|")
    for name, settings in (("Seeds", [seeds(side**2)]), ("Cost ratios, with two rules", [seeds(1), ratios(side**2)])):
        line = seconds(*settings)
        print(f"| {name} | {line:.1f} s against {square:.1f} s | {line / square:.2f} |", flush=True)


if __name__ == "__main__":
    main()
