"""The `sweep` flow."""

import json
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from os import PathLike
from pathlib import Path
from typing import Any

from prefect import Flow
from prefect_dask.task_runners import DaskTaskRunner

from ..scenarios.document import from_python, to_json
from ..scenarios.study import Study, load_study
from ..solvers.errors import InputError
from .job import Job
from .server import prefect_server
from .summary import SweepSummary

# Prefect sends a flow's parameters to the server and with every task, so the frozen study goes around them.
_PREPARED: ContextVar[Job | None] = ContextVar("railsweep_job", default=None)


def _run_job(
    study: str, db: str, overrides: Mapping[str, Any] | None, workers: int | None, scheduler: str | None
) -> SweepSummary:
    if job := _PREPARED.get():
        return job.run()
    with Job(load_study(study, overrides), Path(db).expanduser(), workers, scheduler) as job:
        return job.run()


class SweepFlow(Flow[..., SweepSummary]):
    """A flow that validates its study first, and then starts a server if there is none."""

    def __call__(  # pyright: ignore[reportIncompatibleMethodOverride]
        self,
        study: str | PathLike[str] | Study,
        db: str | PathLike[str] = "results.duckdb",
        *,
        overrides: Mapping[str, Any] | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        **prefect_options: Any,
    ) -> SweepSummary:
        if not isinstance(study, Study):
            study = load_study(study, overrides)
        elif overrides:
            raise InputError("This study is loaded already. Give the overrides to load_study.")
        return self.run_job(Job(study, Path(db).expanduser(), workers, scheduler), **prefect_options)

    def run_job(self, job: Job, **prefect_options: Any) -> SweepSummary:
        with prefect_server() as server, job:
            job.start_cluster_early()
            if server is not None:
                server.wait()
            token = _PREPARED.set(job)
            try:
                return super().__call__(
                    str(job.study.path.absolute()),
                    str(job.database.absolute()),
                    overrides=json.loads(to_json(from_python(job.study.overrides))),
                    workers=job.workers,
                    scheduler=job.scheduler,
                    **prefect_options,
                )
            finally:
                _PREPARED.reset(token)


def _as_flow(function: Callable[..., SweepSummary]) -> SweepFlow:
    runner: Any = DaskTaskRunner(client_kwargs={"timeout": 10})
    return SweepFlow(function, name="railsweep", task_runner=runner, persist_result=False)


@_as_flow
def sweep(
    study: str,
    db: str = "results.duckdb",
    *,
    overrides: dict[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> SweepSummary:
    """Solve every scenario of a study that has no proved answer yet, and store all answers in DuckDB."""
    return _run_job(study, db, overrides, workers, scheduler)
