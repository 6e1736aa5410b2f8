"""Measure how many workers one coordinator feeds, with stand-in workers on loopback.

Usage: python benchmarks/capacity.py [--studies FOLDER] [--scale SHARE] [--grid NAME]

One real batch of each grid is solved and recorded, which gives a worker's pace. Then a real sweep, with a scheduler and
a Prefect server in processes of their own, runs on more stand-ins than the target asks for. The workers fed are the
answers a second, divided by that pace. So the figure cannot pass the number of stand-ins. The clock runs from the first
batch's leaving to the last one's being safe on disk. Everything shares this machine's cores, so the processor time of
each part is given too.
"""

import argparse
import gc
import io
import math
import os
import pickle
import resource
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import duckdb
import polars as pl
import psutil
from stand_ins import MARK, Recorded
from timing import SHARED

from railsweep.cli.interrupts import quieten_libraries
from railsweep.results.store.packed import packed
from railsweep.scenarios import Study, load_study
from railsweep.scenarios.grid.positions import MOST_SCENARIOS
from railsweep.tasks.worker.orders import Terms
from railsweep.tasks.worker.solver_program import Workbench

_SECONDS_A_BATCH = 20  # In a long sweep on hundreds of workers.
_MOST_ROWS_A_BATCH = 60_000
_MARKED = (MARK + pl.col("plan_id").str.slice(len(MARK))).alias("plan_id")


class Grid(NamedTuple):
    name: str
    target: int
    stand_ins: int
    seconds: int  # Of work for each stand-in.


GRIDS = (Grid("noisy", 500, 700, 43), Grid("million", 50, 80, 8))


class Capacity(NamedTuple):
    grid: Grid
    pace: float
    fed: float  # Workers whose answers were safe on disk.
    stored: float  # Workers whose answers DuckDB took in meanwhile.
    # The workers that a whole core would do for, from processor time.
    sending: float
    storing: float
    scheduling: float

    def for_a_core(self) -> dict[str, float]:
        return {"sending and saving": self.sending, "Dask's scheduler": self.scheduling, "DuckDB": self.storing}

    def __str__(self) -> str:
        return (
            f"{self.grid.name}: {self.grid.stand_ins} stand-ins at {self.pace:,.0f} answers a second. "
            f"{self.fed:,.0f} were fed, and DuckDB kept up with {self.stored:,.0f}. "
            f"A core would do for {self.sending:,.0f} in sending and saving, {self.storing:,.0f} in DuckDB, "
            f"and {self.scheduling:,.0f} in Dask's scheduler."
        )


def _study(studies: Path, grid: Grid, scenarios: float) -> Study:
    if grid.name == "noisy":
        return load_study(studies / "noisy-demand.yaml", {"demand_seed": {"from": 1, "to": round(scenarios)}})
    # The million grid has 100,100 scenarios for each number of seats. A longer sweep has more of those.
    count = max(1, int(min(scenarios, MOST_SCENARIOS) // 100_100))
    seats = {"from": 140, "to": 140 + 5 * (count - 1), "step": 5}
    overrides = {"cost_ratio": {"from": 1, "to": 2, "step": 0.001}, "unit_types.III.seats.second": seats}
    return load_study(studies / "headline.yaml", overrides)


def _record(studies: Path, grid: Grid) -> Recorded:
    """A batch from the middle of the grid, solved once the solver has warmed up."""
    study = _study(studies, grid, 3000 if grid.name == "noisy" else 1_001_000)
    [(positions, problems)] = study.in_solving_order(study.grid.positions)
    size = 600 if grid.name == "noisy" else _MOST_ROWS_A_BATCH
    bench, middle = Workbench(), len(positions) // 2
    for part in (slice(middle - size // 20, middle), slice(middle, middle + size)):
        started = time.process_time()
        answers = bench.answer(study.batch(positions[part]), Terms("", seconds=600), problems[part])
    pace = size / (time.process_time() - started)  # pyright: ignore[reportPossiblyUnboundVariable]
    rows, plans = answers.rows, answers.plans  # pyright: ignore[reportPossiblyUnboundVariable]
    if grid.name != "noisy":  # Nearly all of a batch's plans are stored already.
        return Recorded(rows, {len(rows): dict(packed(plans).files)}, pace)
    rows = rows.head(round(pace * _SECONDS_A_BATCH))
    sizes = {min(len(rows), math.ceil(pace * seconds)) for seconds in range(1, _SECONDS_A_BATCH + 1)}
    files = {size: _marked_plans(plans, rows.head(size)) for size in sizes}
    return Recorded(rows.with_columns(_MARKED), files, pace)


def _marked_plans(plans: Mapping[str, pl.DataFrame], rows: pl.DataFrame) -> dict[str, bytes]:
    files = {}
    for name, table in plans.items():
        file = io.BytesIO()
        used = table.join(rows, on="plan_id", how="semi", maintain_order="left")
        used.with_columns(_MARKED).write_parquet(file, compression="uncompressed", statistics=False)
        files[name] = file.getvalue()
    return files


@contextmanager
def _started(*arguments: object) -> Iterator[psutil.Popen]:
    command = [sys.executable, *map(str, arguments)]
    environment = os.environ | {"DASK_LOGGING__DISTRIBUTED": "critical", "POLARS_MAX_THREADS": "1"}
    process = psutil.Popen(command, stdout=subprocess.PIPE, env=environment)
    try:
        yield process
    finally:
        process.kill()
        process.communicate()


@contextmanager
def _cluster(stand_ins: int, recording: Path) -> Iterator[tuple[str, psutil.Popen]]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    loopback = ("--host", "127.0.0.1", "--port", port, "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with (
        _started("-m", "dask", "scheduler", *loopback) as scheduler,
        _started(Path(__file__).with_name("stand_ins.py"), address, stand_ins, recording) as workers,
    ):
        if not workers.stdout.readline():
            sys.exit("The stand-ins did not start.")
        yield address, scheduler


class _Clocks(NamedTuple):
    wall: float
    python: float
    process: float
    scheduler: float


def _clocks(scheduler: psutil.Popen) -> _Clocks:
    ours = {thread.native_id for thread in threading.enumerate() if "intake" not in thread.name}
    python = sum(each.user_time + each.system_time for each in psutil.Process().threads() if each.id in ours)
    return _Clocks(time.monotonic(), python, time.process_time(), sum(scheduler.cpu_times()[:2]))


def _sweep(study: Study, grid: Grid, pace: float, folder: Path) -> Capacity:
    from railsweep.flows import sweep
    from railsweep.flows.batching.dispatch import Dispatcher
    from railsweep.flows.job import Job
    from railsweep.flows.options import Options

    database = folder / "results.duckdb"
    marks: list[_Clocks] = []
    with _cluster(grid.stand_ins, folder / "recording") as (address, scheduler):

        def start(dispatcher: Dispatcher) -> Dispatcher:
            marks.append(_clocks(scheduler))
            return enter(dispatcher)

        def progress(counts: Mapping[str, int], _: int) -> None:
            if sum(counts.values()) == len(study):
                marks.append(_clocks(scheduler))
                raise KeyboardInterrupt  # DuckDB's pace is known by now, and its backlog may take minutes.

        enter = Dispatcher.__enter__
        with suppress(KeyboardInterrupt), patch.object(Dispatcher, "__enter__", start):
            sweep.run_job(Job(study, Options(database, scheduler=address), progress))
        if len(marks) < 2:
            raise KeyboardInterrupt
        first, last, end = *marks, _clocks(scheduler)
    with duckdb.connect(database, read_only=True) as connection:
        [(stored,)] = connection.execute("SELECT count(*) FROM results").fetchall()
    work, work_stored = len(study) / pace, stored / pace
    python = last.python - first.python
    return Capacity(
        grid,
        pace,
        fed=work / (last.wall - first.wall),
        stored=work_stored / (end.wall - first.wall),
        sending=work / python,
        storing=work_stored / (end.process - first.process - python),
        scheduling=work / (last.scheduler - first.scheduler),
    )


def capacities(studies: Path, scale: float = 1, grids: tuple[Grid, ...] = GRIDS) -> Iterator[Capacity]:
    """Call this before anything imports Prefect, which must not see the user's settings."""
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        del os.environ[name]
    quieten_libraries()
    gc.set_threshold(100_000)  # As the command does.
    _allow_many_sockets()
    with tempfile.TemporaryDirectory() as home:
        os.environ["PREFECT_HOME"] = home
        from railsweep.flows.server.connection import prefect_server

        with prefect_server() as server:
            assert server is not None
            server.wait()
            for grid in grids:
                grid = grid._replace(stand_ins=max(1, round(grid.stand_ins * scale)))
                recorded = _record(studies, grid)
                study = _study(studies, grid, recorded.pace * grid.stand_ins * grid.seconds)
                with tempfile.TemporaryDirectory() as folder:
                    Path(folder, "recording").write_bytes(pickle.dumps(tuple(recorded)))
                    yield _sweep(study, grid, recorded.pace, Path(folder))


def _allow_many_sockets() -> None:
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=Path, default=SHARED / "studies")
    parser.add_argument("--scale", type=float, default=1, help="Take this share of the stand-ins.")
    parser.add_argument("--grid", choices=[grid.name for grid in GRIDS])
    options = parser.parse_args()
    grids = tuple(grid for grid in GRIDS if options.grid in (None, grid.name))
    for capacity in capacities(options.studies, options.scale, grids):
        print(capacity, flush=True)


if __name__ == "__main__":
    main()
