"""`railsweep run`: sweep a study, or preview the sweep."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any

from ...results.store.recording import check_destination
from ...scenarios.spec.document import Value, describe
from ...scenarios.spec.overrides import parse_overrides
from ...scenarios.study import Study, load_study
from ...solvers.contract.errors import counted
from ...tasks.coordinator.reusing import count_stored
from ..interrupts import INTERRUPTED, quieten_libraries, stop_on_signals
from ..output.findings import print_findings
from ..output.progress import ProgressDisplay
from ..output.tables import print_table
from ..output.terminal import complain, print_json, say, warn

if TYPE_CHECKING:
    from ...flows.summary import SweepSummary

_FIRST_SHOWN = 5


def load(source: str, overrides: Sequence[str]) -> Study:
    """Load a study with its --set options, and print its warnings."""
    study = load_study(source, parse_overrides(overrides))
    for warning in study.warnings:
        warn(warning)
    return study


def preview(
    source: str, overrides: Sequence[str], database: Path, as_json: bool
) -> None:
    """Say what a sweep would do, for --dry-run."""
    study = load(source, overrides)
    check_destination(database, study.name)
    answered = count_stored(study, database)
    first = _first_scenarios(study)
    if as_json:
        print_json(
            {
                "study": study.name,
                "scenarios": len(study),
                "answered": answered,
                "axes": {axis.key: axis.size for axis in study.grid.axes},
                "first": first,
            }
        )
        return
    scenarios = counted(len(study), "scenario")
    say(f"{study.name}: {scenarios}; {answered:,} already answered in {database}.")
    if study.grid.axes:
        _print_grid(study, first)


def _first_scenarios(study: Study) -> list[dict[str, Any]]:
    rows = study.rows(study.grid.positions[:_FIRST_SHOWN])
    return [
        {"scenario_id": scenario_id, "parameters": json.loads(parameters)}
        for _, scenario_id, parameters in rows.iter_rows()
    ]


def _print_grid(study: Study, first: Sequence[dict[str, Any]]) -> None:
    axes = study.grid.axes
    say()
    print_table(
        ["axis", "count", "values"],
        ([axis.key, axis.size, _some(axis.values)] for axis in axes),
    )
    keys = [axis.key for axis in axes]
    rows = []
    for scenario in first:
        values = [scenario["parameters"].get(key) for key in keys]
        rows.append([scenario["scenario_id"], *values])
    say("\nThe first scenarios:")
    print_table(["scenario_id", *keys], rows)


def _some(values: Sequence[Value]) -> str:
    """All of a few values, or else the first three and the last."""
    if len(values) > 6:
        values = [values[0], values[1], values[2], "...", values[-1]]
    return ", ".join(map(describe, values))


def run_sweep(
    source: str,
    overrides: Sequence[str],
    database: Path,
    workers: int | None,
    scheduler: str | None,
    fail_fast: bool,
    as_json: bool,
) -> int:
    """Sweep a study, and print what it found. Returns the exit status."""
    started = monotonic()
    study = load(source, overrides)
    interrupted = stop_on_signals(seconds=8)
    quieten_libraries()
    try:
        summary = _sweep(study, database, workers, scheduler, fail_fast)
    except BaseException as error:
        # A library may turn Ctrl-C into an error of its own.
        if not (isinstance(error, KeyboardInterrupt) or interrupted.is_set()):
            raise
        complain(INTERRUPTED)
        # All is stopped and saved. Prefect's exit hooks would still wait for its
        # server.
        os._exit(130)

    if as_json:
        print_json(vars(summary))
    else:
        calls = counted(summary.solver_calls, "solver call")
        say(f"{study.name}: {summary}, in {monotonic() - started:.0f} s.")
        say(f"{summary.reused:,} answered before; {calls}; stored in {database}.")
        print_findings(study, summary.sweep_id, database)
    return 1 if summary.failed else 0


def _sweep(
    study: Study,
    database: Path,
    workers: int | None,
    scheduler: str | None,
    fail_fast: bool,
) -> "SweepSummary":
    with ProgressDisplay(len(study)).shown() as progress:
        # Prefect takes seconds to import, so the bar is up first.
        from prefect.exceptions import CancelledRun

        from ...flows.flow import sweep
        from ...flows.job import Job, Options

        options = Options(database, workers, scheduler, fail_fast)
        try:
            return sweep.run_job(Job(study, options, progress.update, warn))
        except CancelledRun:
            complain("The run was cancelled in Prefect.")
            raise KeyboardInterrupt from None
