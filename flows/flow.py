"""The `sweep` flow."""

import json
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from contextvars import ContextVar
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, cast

import httpx
from prefect import Flow
from prefect.client.schemas.objects import State
from prefect.runtime import deployment
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, temporary_settings
from prefect.states import Cancelled, Completed, Failed
from prefect_dask.task_runners import DaskTaskRunner

from ..scenarios.spec.document import from_python, to_json
from ..scenarios.spec.overrides import parse_overrides
from ..scenarios.study import Study, load_study
from ..solvers.contract.errors import InputError, ServiceError
from .job import CancelledInPrefect, Job, Options
from .schedules.turns import served_turn
from .server.connection import prefect_server
from .summary import ScenariosFailedError, SweepSummary

# The Prefect UI's form can edit a list of text, but not a free mapping.
Overrides = Mapping[str, Any] | list[str] | None


@dataclass
class _Prepared:
    """A job whose study was loaded before its flow run began."""

    job: Job
    # Kept here, in case the server is gone when Prefect reports it.
    ending: State | None = None


# Prefect sends a flow's parameters to the server and with every task, so the frozen
# study goes around them.
_PREPARED: ContextVar[_Prepared | None] = ContextVar("railsweep_job", default=None)
# Prefect's five retries take a minute for each call. A sweep does its own waiting for
# a server that restarts.
_RETRIES = 3


def _load(study: str | PathLike[str], overrides: Overrides) -> Study:
    if isinstance(overrides, list):
        overrides = parse_overrides(overrides)
    return load_study(study, overrides)


def _ending_of(run: Callable[[], SweepSummary]) -> State:
    """Run a sweep, and return the state in which Prefect should show it."""
    try:
        summary = run()
    except (InputError, ServiceError) as error:
        return Failed(message=str(error), data=error)
    except CancelledInPrefect:
        return Cancelled(message="The sweep was cancelled in Prefect.")
    if summary.failed:
        return Failed(message=f"{summary}.", data=ScenariosFailedError(summary))
    return Completed(message=f"{summary}.", data=summary)


def _run_flow(
    study: str, overrides: Overrides, options: Callable[[], Options]
) -> State:
    """Run the prepared job. A run that Prefect started has none, and loads its own."""
    prepared = _PREPARED.get()
    if prepared:
        prepared.ending = _ending_of(prepared.job.run)
        return prepared.ending

    def load_and_run() -> SweepSummary:
        with ExitStack() as stack:
            stack.enter_context(served_turn(study, options().database))
            job = stack.enter_context(Job(_load(study, overrides), options()))
            summary = job.run()
            if deployment.id is not None:
                job.refresh_report()
            return summary

    return _ending_of(load_and_run)


class SweepFlow(Flow[..., SweepSummary]):
    """A flow that validates its study first, then starts a server if there is none."""

    def __call__(  # pyright: ignore[reportIncompatibleMethodOverride]
        self,
        study: str | PathLike[str] | Study,
        db: str | PathLike[str] = "results.duckdb",
        *,
        overrides: Overrides = None,
        workers: int | None = None,
        scheduler: str | None = None,
        fail_fast: bool = False,
        **prefect_options: Any,
    ) -> SweepSummary:
        """Sweep a study, given by its path or loaded already."""
        if not isinstance(study, Study):
            study = _load(study, overrides)
        elif overrides:
            raise InputError(
                "This study is loaded already. Give the overrides to load_study."
            )
        options = Options(Path(db).expanduser(), workers, scheduler, fail_fast)
        return self.run_job(Job(study, options), **prefect_options)

    def run_job(self, job: Job, **prefect_options: Any) -> SweepSummary:
        """Run a job as a flow run, with a cluster and a server around it."""
        with ExitStack() as stack:
            stack.enter_context(job)
            job.connect(job.options.scheduler)
            server = stack.enter_context(prefect_server())
            stack.callback(job.close)  # The workers stop before their server does.
            job.start_cluster_early()
            if server is not None:
                server.wait()
            stack.enter_context(
                temporary_settings(set_defaults={PREFECT_CLIENT_MAX_RETRIES: _RETRIES})
            )
            prepared = _Prepared(job)
            token = _PREPARED.set(prepared)
            stack.callback(_PREPARED.reset, token)
            try:
                return self._call(prepared, prefect_options)
            except ScenariosFailedError as error:
                return error.summary

    def _call(
        self, prepared: _Prepared, prefect_options: Mapping[str, Any]
    ) -> SweepSummary:
        job = prepared.job
        overrides = json.loads(to_json(from_python(job.study.overrides)))
        arguments: dict[str, Any] = {
            "overrides": overrides,
            **job.options.as_parameters(),
            **prefect_options,
        }
        try:
            return super().__call__(str(job.study.path.absolute()), **arguments)
        except httpx.HTTPError as error:
            cause = f"The Prefect server has stopped answering ({type(error).__name__})"
            if prepared.ending is None:
                raise ServiceError(
                    f"{cause}. Check it, and run the same command again."
                ) from None
            job.warn(f"{cause}, so it may show this run as unfinished.")
            return prepared.ending.result()


def _as_flow(function: Callable[..., SweepSummary]) -> SweepFlow:
    runner: Any = DaskTaskRunner(client_kwargs={"timeout": 10})
    return SweepFlow(
        function, name="railsweep", task_runner=runner, persist_result=False
    )


@_as_flow
def sweep(
    study: str,
    db: str = "results.duckdb",
    *,
    overrides: list[str] | dict[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    fail_fast: bool = False,
) -> SweepSummary:
    """Solve every scenario of a study that has no proved answer yet, and store all
    answers in DuckDB.

    Args:
        study: The study file. It and its inputs are read when the run starts.
        db: The result database.
        overrides: Items such as max_carriages=[14,16], as with --set; or a mapping of
            dotted keys to values.
        workers: The number of local workers. By default, one for each core.
        scheduler: The address of a Dask scheduler, in place of local workers.
        fail_fast: Stop at the first scenario that fails.
    """

    # Made on demand, so that a fault in them fails the run with its own message.
    def options() -> Options:
        return Options(Path(db).expanduser(), workers, scheduler, fail_fast)

    ending = _run_flow(study, overrides, options)
    # Prefect hands the state's data, the summary, to the caller.
    return cast("SweepSummary", ending)
