"""`railsweep run`."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from time import monotonic

from ...results.store.recording import check_destination
from ...scenarios.spec.document import Value, describe
from ...scenarios.spec.overrides import parse_overrides
from ...scenarios.study import Study, load_study
from ...solvers.contract.errors import counted
from ...tasks.coordinator.reusing import count_stored
from ..interrupts import INTERRUPTED, quieten_libraries, stop_on_signals
from ..output.findings import print_findings
from ..output.progress import ProgressDisplay
from ..output.terminal import complain, print_json, print_table, say, warn

_FIRST_SHOWN = 5


def load(source: str, overrides: Sequence[str]) -> Study:
    study = load_study(source, parse_overrides(overrides))
    for warning in study.warnings:
        warn(warning)
    return study


def preview(
    source: str, overrides: Sequence[str], database: Path, as_json: bool
) -> None:
    study = load(source, overrides)
    check_destination(database, study.name)
    answered = count_stored(study, database)
    axes = study.grid.axes
    first = [
        {"scenario_id": scenario_id, "parameters": json.loads(parameters)}
        for _, scenario_id, parameters in study.rows(
            study.grid.positions[:_FIRST_SHOWN]
        ).iter_rows()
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
    say(
        f"{study.name}: {counted(len(study), 'scenario')}; {answered:,} already answered in {database}."
    )
    if axes:
        say()
        print_table(
            ["axis", "count", "values"],
            ([axis.key, axis.size, _some(axis.values)] for axis in axes),
        )
        say("\nThe first scenarios:")
        keys = [axis.key for axis in axes]
        print_table(
            ["scenario_id", *keys],
            ([row["scenario_id"], *map(row["parameters"].get, keys)] for row in first),
        )


def _some(values: Sequence[Value]) -> str:
    few = (
        [*(values[i] for i in range(3)), "...", values[-1]]
        if len(values) > 6
        else values
    )
    return ", ".join(map(describe, few))


def run_sweep(
    source: str,
    overrides: Sequence[str],
    database: Path,
    workers: int | None,
    scheduler: str | None,
    fail_fast: bool,
    as_json: bool,
) -> int:
    started = monotonic()
    study = load(source, overrides)
    interrupted = stop_on_signals(seconds=8)
    quieten_libraries()
    try:
        with ProgressDisplay(len(study)).shown() as progress:
            from prefect.exceptions import CancelledRun

            from ...flows.flow import sweep
            from ...flows.job import Job, Options

            try:
                summary = sweep.run_job(
                    Job(
                        study,
                        Options(database, workers, scheduler, fail_fast),
                        progress.update,
                        warn,
                    )
                )
            except CancelledRun:
                complain("The run was cancelled in Prefect.")
                raise KeyboardInterrupt from None
    except BaseException as error:
        # A library may turn Ctrl-C into an error of its own.
        if not (isinstance(error, KeyboardInterrupt) or interrupted.is_set()):
            raise
        complain(INTERRUPTED)
        os._exit(
            130
        )  # All is stopped and saved. Prefect's exit hooks would still wait for its server.

    if as_json:
        print_json(vars(summary))
    else:
        say(f"{study.name}: {summary}, in {monotonic() - started:.0f} s.")
        say(
            f"{summary.reused:,} answered before; {counted(summary.solver_calls, 'solver call')}; stored in {database}."
        )
        print_findings(study, summary.sweep_id, database)
    return 1 if summary.failed else 0
