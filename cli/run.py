"""`railsweep run`."""

import json
import logging
import os
import signal
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from time import monotonic

from ..results.connection import DatabaseBusyError
from ..results.recording import check_destination
from ..scenarios.document import Value, describe
from ..scenarios.overrides import parse_overrides
from ..scenarios.study import Study, load_study
from ..solvers.errors import counted
from ..solvers.model import Status
from ..tasks.reusing import count_stored
from .findings import print_findings
from .progress import ProgressDisplay, tally
from .terminal import complain, print_json, print_table, say

_FIRST_SHOWN = 5


def _load(source: str, overrides: Sequence[str]) -> Study:
    study = load_study(source, parse_overrides(overrides))
    for warning in study.warnings:
        complain(f"Warning: {warning}")
    return study


def preview(source: str, overrides: Sequence[str], database: Path, as_json: bool) -> None:
    study = _load(source, overrides)
    check_destination(database, study.name)
    answered = count_stored(study, database)
    axes = study.grid.axes
    first = [
        {"scenario_id": scenario_id, "parameters": json.loads(parameters)}
        for _, scenario_id, parameters in study.rows(study.grid.positions[:_FIRST_SHOWN]).iter_rows()
    ]
    if as_json:
        sizes = {axis.key: axis.size for axis in axes}
        print_json(
            {
                "study": study.name,
                "scenarios": len(study),
                "answered": answered,
                "axes": sizes,
                "first": first,
            }
        )
        return
    say(f"{study.name}: {counted(len(study), 'scenario')}; {answered:,} already answered in {database}.")
    if axes:
        say()
        print_table(["axis", "count", "values"], ([axis.key, axis.size, _some(axis.values)] for axis in axes))
        say("\nThe first scenarios:")
        keys = [axis.key for axis in axes]
        print_table(["scenario_id", *keys], ([row["scenario_id"], *map(row["parameters"].get, keys)] for row in first))


def _some(values: Sequence[Value]) -> str:
    few = [*(values[i] for i in range(3)), "...", values[-1]] if len(values) > 6 else values
    return ", ".join(map(describe, few))


def run_sweep(
    source: str,
    overrides: Sequence[str],
    database: Path,
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
) -> int:
    started = monotonic()
    study = _load(source, overrides)
    # A scheduler's request to stop is treated like Ctrl-C, which a shell turns off in background jobs.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    try:
        with ProgressDisplay(len(study)).shown() as progress:
            _quieten_libraries()
            from ..flows.flow import sweep
            from ..flows.job import Job

            job = Job(study, database, workers, scheduler, progress.update)
            summary = sweep.run_job(job)
    except KeyboardInterrupt:
        complain("Interrupted. Finished batches are kept: run the same command again to go on.")
        return 130

    counts = {status.value: getattr(summary, status.value) for status in Status}
    if summary.waiting_in is not None:
        complain(
            f"Another program has {database} open. The results are safe in {summary.waiting_in}, "
            "and the next railsweep command brings them in."
        )
    if as_json:
        print_json(vars(summary))
    else:
        say(
            f"{study.name}: {counted(summary.scenarios, 'scenario')} in {monotonic() - started:.0f} s: {tally(counts)}."
        )
        say(
            f"{summary.reused:,} answered before; {counted(summary.solver_calls, 'solver call')}; stored in {database}."
        )
        if summary.waiting_in is None:
            with suppress(DatabaseBusyError):
                print_findings(study, summary.sweep_id, database)
    return 1 if summary.failed else 0


def _quieten_libraries() -> None:
    """Keep Prefect's and Dask's logs off the terminal. Prefect's still reach its server."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_LOGGING_INTERNAL_LEVEL", "CRITICAL")
    os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "critical")
    logging.lastResort = logging.NullHandler()
