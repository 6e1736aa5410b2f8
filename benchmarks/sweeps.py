"""Time whole sweeps against their baselines in one run, on two cores, for docs/dev/benchmarks.md.

Usage: python benchmarks/sweeps.py [--studies FOLDER] [--sample N] [--seed N] [--scale-only]

With --scale-only it prints just the headline's speed and the coordinator's capacity, in about five minutes.
"""

import argparse
import compileall
import csv
import json
import platform
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

from capacity import capacities
from plain_circulation import read_stages
from ruamel.yaml import YAML
from sampled import BARE_STACK, Sample
from timing import RAILSWEEP, SHARED, Sweep, quickest, sweep, timed

Study = dict[str, Any]
Row = tuple[str, str, str, str]
_GROUPED = "SELECT max_carriages, fleet, count(*), avg(cost) FROM study.headline GROUP BY ALL"


def at_least(work: str, measured: str, ratio: float, target: float) -> Row:
    return (
        work,
        measured,
        f"{ratio:,.{2 if ratio < 10 else 1}f}",
        f"at least {target}" + ("" if ratio >= target else ": missed"),
    )


def at_most(work: str, measured: str, ratio: float, target: float) -> Row:
    return work, measured, f"{ratio:,.2f}", f"at most {target}" + ("" if ratio <= target else ": missed")


def against(ours: float, theirs: float) -> str:
    return " against ".join(f"{seconds:,.{2 if seconds < 3 else 1}f} s" for seconds in (ours, theirs))


def _megabytes(*sizes: int) -> str:
    return " against ".join(f"{size / 2**20:.0f} MiB" for size in sizes)


class Benchmark:
    def __init__(self, folder: Path, options: argparse.Namespace) -> None:
        self._folder, self._options = folder, options
        self._headline, self._noisy, self._mbta = map(self._study, ("headline", "noisy-demand", "mbta"))
        self._one = {key: value for key, value in self._headline.items() if key != "grid"}
        self._done: dict[str, Sweep] = {}

    def _study(self, name: str) -> Study:
        study = YAML(typ="safe").load(self._options.studies / f"{name}.yaml")
        return study | {"inputs": {"stages": str((self._options.studies / study["inputs"]["stages"]).resolve())}}

    def _run(self, name: str, study: Study, workers: int = 2) -> Sweep:
        (path := self._folder / f"{name}.yaml").write_text(json.dumps(study))
        self._done[name] = sweep(path, path.with_suffix(".duckdb"), workers)
        return self._done[name]

    def _sample(self, name: str, study: Study, share: int = 1) -> Sample:
        return Sample(study, self._done[name], max(1, self._options.sample // share), self._options.seed)

    def headline(self) -> Iterator[Row]:
        """This goes first, while there is no Prefect database."""
        first, later = (self._run(name, self._headline).seconds for name in ("first", "headline"))
        plain = self._sample("headline", self._headline).plain_loop()
        yield at_least("Plain loop, to the headline sweep", against(plain, later), plain / later, 1000)
        yield at_least("The same on the very first run", against(plain, first), plain / first, 600)

    def start_up(self) -> Iterator[Row]:
        timed(BARE_STACK, self._folder)  # Its first start makes its database, which happens once for a user.
        turns = [(self._run(f"one{n}", self._one).seconds, timed(BARE_STACK, self._folder).seconds) for n in range(3)]
        self._start, bare = map(median, zip(*turns, strict=True))
        yield at_most("One scenario, to bare Prefect and Dask", against(self._start, bare), self._start / bare, 1.3)
        self._import = quickest([sys.executable, "-c", "import prefect"], self._folder)
        took = quickest([RAILSWEEP, "--help"], self._folder)
        yield at_most("`--help`, to `import prefect`", against(took, self._import), took / self._import, 0.25)

    def sweeps(self) -> Iterator[Row]:
        for name, study, target in (
            ("noisy", self._noisy, 4),
            ("mbta", self._mbta, 5),
        ):
            ours = self._run(name, study).seconds
            plain = self._sample(name, study, 3 if name == "mbta" else 1).plain_loop()
            yield at_least(f"Plain loop, to the {name} sweep", against(plain, ours), plain / ours, target)
        ours, tasks = self._done["headline"].seconds, self._sample("headline", self._headline).task_for_each()
        yield "A Prefect task a scenario, to the headline sweep", against(tasks, ours), f"{tasks / ours:,.1f}", ""
        one, two = (run.seconds - self._start for run in (self._run("alone", self._noisy, 1), self._done["noisy"]))
        yield at_least("Noisy: 1 worker to 2, less start-up", against(one, two), one / two, 1.7)
        again = sweep(self._folder / "headline.yaml", self._done["headline"].database)
        measured = f"{against(again.seconds, self._start)}, {again.summary['solver_calls']} solver calls"
        yield at_most("Headline, all stored, to one scenario", measured, again.seconds / self._start, 1.5)

    def million(self) -> Iterator[Row]:
        grid = self._headline["grid"] | {"cost_ratio": {"from": 1, "to": 2, "step": 0.001}}
        big, small = self._run("million", self._headline | {"grid": grid}), self._done["headline"]
        self._sample("million", self._headline, 2).plain_loop(("CP-SAT",))
        yield at_most("Million, to the headline", against(big.seconds, small.seconds), big.seconds / small.seconds, 4)
        size, peak = big.database.stat().st_size, big.timing.peak / 2**30
        yield at_most("Million: coordinator's GiB", f"{small.timing.peak / 2**30:.2f} for the headline", peak, 2)
        yield at_most("Million: bytes a scenario", f"{size / 10**6:.0f} MB", size / big.summary["scenarios"], 150)
        took = quickest([RAILSWEEP, "sql", _GROUPED, "--db", big.database], self._folder)
        yield at_most(
            "Million: grouped `sql`, to `import prefect`", against(took, self._import), took / self._import, 1
        )

    def more_trains(self) -> Iterator[Row]:
        day = Path(self._mbta["inputs"]["stages"])
        side, days = (_tile(day, self._folder / f"{name}.csv", name == "days") for name in ("side", "days"))
        small = self._done["mbta"]
        big = self._run("side", self._mbta | {"inputs": {"stages": str(side)}})
        # One copy is solved while the server starts, so less start-up it would take no time at all.
        ours, base = big.seconds, small.seconds
        measured = f"{against(ours, base)}; {_megabytes(big.timing.largest_child, small.timing.largest_child)}"
        yield "Ten MBTAs side by side, to one, with start-up", measured, f"{ours / base:.2f}", ""
        solve = [RAILSWEEP, "solve", self._folder / "mbta.yaml", "--json", "--set", "solver.time_limit=300", "--set"]
        ten, one = (timed([*solve, f"inputs.stages={path}"], self._folder) for path in (days, day))
        status = json.loads(ten.output)["status"]
        measured = f"{against(ten.seconds, one.seconds)}; {_megabytes(ten.peak, one.peak)}; {status}"
        yield at_most("`solve` on ten MBTA days in a row, to one", measured, ten.seconds / one.seconds, 10)

    def coordinator(self) -> Iterator[Row]:
        for capacity in capacities(self._options.studies):
            print(capacity, file=sys.stderr)
            grid = capacity.grid
            measured = f"{grid.stand_ins} stand-ins at {capacity.pace:,.0f} answers a second"
            yield at_least(f"Workers that one coordinator feeds, {grid.name} grid", measured, capacity.fed, grid.target)
            yield "Of those, the workers that DuckDB keeps up with", "", f"{capacity.stored:,.1f}", ""
            for part, workers in capacity.for_a_core().items():
                yield f"Workers for one core of {part}", "processor time", f"{workers:,.0f}", ""


def _tile(source: Path, target: Path, in_time: bool) -> Path:
    """Ten copies of a timetable: at stations of their own, or 23 hours apart, so as to end before hour 240."""
    stages = read_stages(source)
    with target.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(stages[0]))
        writer.writeheader()
        for copy in range(10):
            for stage in stages:
                names = ("train",) if in_time else ("train", "origin", "destination")
                times = ("departure", "arrival") if in_time else ()
                writer.writerow(
                    stage
                    | {key: f"{stage[key]} {copy}" for key in names}
                    | {key: f"{int(stage[key][:2]) + 23 * copy:02}{stage[key][2:]}" for key in times}
                )
    return target


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=Path, default=SHARED / "studies")
    parser.add_argument("--sample", type=int, default=60)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--scale-only", action="store_true")
    options = parser.parse_args()
    if not (options.studies / "headline.yaml").is_file():
        parser.error("--studies must name the folder with headline.yaml, noisy-demand.yaml and mbta.yaml.")
    # An install compiles the source. In a checkout with PYTHONDONTWRITEBYTECODE set, every process would do so again.
    for package in ("api", "cli", "flows", "results", "scenarios", "solvers", "tasks"):
        compileall.compile_dir(Path(__file__).resolve().parents[1] / package, quiet=1)
    print(f"{platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Measured | Figure | Target |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(Path(folder), options)
        rest = (benchmark.start_up, benchmark.sweeps, benchmark.million, benchmark.more_trains)
        for part in (benchmark.headline, *(() if options.scale_only else rest), benchmark.coordinator):
            for row in part():
                print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
