"""Time this install's sweeps against another release's, by turns, and check that they store the same figures.

Usage: python benchmarks/side_by_side.py OTHER_RAILSWEEP [--rounds N] [STUDY.yaml ...]
"""

import argparse
import sys
import tempfile
from pathlib import Path

from timing import RAILSWEEP, SHARED, timed

_STUDIES = [SHARED / "studies" / f"{name}.yaml" for name in ("headline", "noisy-demand", "mbta")]
# Messages are left out, since their wording may differ between releases.
_FIGURES = "SELECT scenario_id, status, objective_value, bound, metrics FROM results ORDER BY ALL"


def run(command: Path, study: Path, folder: Path) -> tuple[float, str]:
    """The seconds of a whole sweep into a new database, and the figures that it stored."""
    with tempfile.TemporaryDirectory() as own:
        database = Path(own, "results.duckdb")
        seconds = timed([command, "run", study, "--db", database, "--workers", "2", "--json"], folder).seconds
        return seconds, timed([command, "sql", _FIGURES, "--db", database, "--format", "csv"], folder).output


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="The other install's railsweep command.")
    parser.add_argument("studies", type=Path, nargs="*", default=_STUDIES)
    parser.add_argument("--rounds", type=int, default=2)
    options = parser.parse_intermixed_args()
    commands, all_agree = [RAILSWEEP, options.other.absolute()], True
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        timed([RAILSWEEP, "run", "split-and-combine"], folder)  # Prefect's first start makes its database.
        for study in options.studies:
            seconds, stored = dict.fromkeys(commands, 0.0), set()
            for number in range(options.rounds):
                # Each goes first in turn, in case the machine's speed drifts.
                for command in reversed(commands) if number % 2 else commands:
                    took, figures = run(command, study.absolute(), folder)
                    seconds[command] += took / options.rounds
                    stored.add(figures)
            ours, theirs = seconds.values()
            verdict = "the same figures" if len(stored) == 1 else "DIFFERENT FIGURES"
            print(
                f"{study.stem}: {ours:.1f} s against {theirs:.1f} s, {ours / theirs:.2f} times; {verdict}", flush=True
            )
            all_agree = all_agree and len(stored) == 1
    sys.exit(0 if all_agree else 1)


if __name__ == "__main__":
    main()
