"""One sweep, from its frozen study to its last saved answer."""

import asyncio
import time
from collections.abc import Callable, Generator, Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from prefect import get_run_logger
from prefect.context import FlowRunContext
from prefect.exceptions import MissingContextError
from prefect.settings import (
    PREFECT_API_URL,
    PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED,
    temporary_settings,
)
from prefect_dask.task_runners import DaskTaskRunner

from ..results.store.answers import Answers
from ..results.store.recording import check_destination, killed_flow_runs
from ..results.store.spool import spool_folder
from ..scenarios.grid.positions import Positions
from ..scenarios.study import Study
from ..solvers.contract.errors import InputError
from ..solvers.contract.model import Status
from ..tasks.coordinator.describing import describe_sweep
from ..tasks.coordinator.reusing import count_stored, stored_answers
from ..tasks.worker.orders import Terms
from .batching.backlog import SECONDS_A_BATCH
from .batching.dispatch import Dispatcher
from .cluster.local import LocalWorkers
from .cluster.remote import RemoteWorkers
from .cluster.workers import Cluster, Crew
from .ledger import Ledger
from .server.connection import flush_to_prefect, why_unreachable
from .summary import SweepSummary
from .ui.monitor import Monitor
from .ui.naming import artifact_key
from .ui.publishing import Publication

_MOST_WORKERS = 1024
_SECONDS_FOR_A_RESTART = 90


class CancelledInPrefect(BaseException):
    """Someone has cancelled the sweep's flow run in Prefect.

    Like Ctrl-C, it is no Exception: the sweep is interrupted, and has not failed.
    """


class _FailedFastError(Exception):
    """Ends the recording at the first failed scenario, for `fail_fast`."""


@dataclass(frozen=True)
class Options:
    """Where a sweep stores its results, and on which workers it runs."""

    database: Path
    workers: int | None = None
    scheduler: str | None = None
    fail_fast: bool = False

    def __post_init__(self) -> None:
        if self.workers is not None and self.scheduler is not None:
            raise InputError(
                "Give either --workers or --scheduler: "
                "an existing cluster has its own workers."
            )
        if self.workers is not None and not 1 <= self.workers <= _MOST_WORKERS:
            raise InputError(
                f"--workers must be from 1 to {_MOST_WORKERS}, not {self.workers}."
            )
        if self.scheduler is not None and not self.scheduler.strip():
            raise InputError(
                "--scheduler is empty. Give an address, as in tcp://127.0.0.1:8786."
            )

    def as_parameters(self) -> dict[str, object]:
        """The options as the `sweep` flow's parameters."""
        return {
            "db": str(self.database.absolute()),
            "workers": self.workers,
            "scheduler": self.scheduler,
            "fail_fast": self.fail_fast,
        }


def _ignore(*_: object) -> None:
    pass


class Job(ExitStack):
    """One sweep of a study. As a context, it owns the cluster.

    `progress` gets the counts by status so far, and how many of them were reused.
    `notice` gets warnings.
    """

    def __init__(
        self,
        study: Study,
        options: Options,
        progress: Callable[[Mapping[str, int], int], None] = _ignore,
        notice: Callable[[str], None] = _ignore,
    ) -> None:
        super().__init__()
        check_destination(options.database, study.name)
        self.study = study
        self.options = options
        self._progress = progress
        self._notice = notice
        self._cluster: Cluster | None = None

    def connect(self, address: str | None) -> None:
        """Connect to someone else's cluster, if there is an address.

        A fault in it shows here, before anything has been started or stored.
        """
        if address is not None and self._cluster is None:
            workers = RemoteWorkers(address, self.warn)
            self._cluster = self.enter_context(closing(workers))

    def start_cluster_early(self) -> None:
        """Start local workers if there is work, to load while the server does."""
        if self._cluster is not None:
            return
        unanswered = len(self.study) - count_stored(self.study, self.options.database)
        if unanswered:
            self._cluster = self._start_local_workers(unanswered)

    def _start_local_workers(self, scenarios: int) -> LocalWorkers:
        return self.enter_context(LocalWorkers(self.options.workers, scenarios))

    def warn(self, text: str) -> None:
        """Tell the user, and also the flow run's log if there is one."""
        self._notice(text)
        with suppress(MissingContextError):
            get_run_logger().warning("%s", text)

    def run(self) -> SweepSummary:
        """Sweep the study inside the current flow run, and show the outcome there."""
        context = FlowRunContext.get()
        assert context is not None
        assert context.flow_run is not None
        runner = context.task_runner
        if not isinstance(runner, DaskTaskRunner):
            raise InputError(
                "A sweep needs a DaskTaskRunner. "
                "To use a cluster of your own, pass scheduler=."
            )
        self.connect(self.options.scheduler or runner.address)
        for warning in self.study.warnings:
            get_run_logger().warning("%s", warning)
        # Without the version check, a worker needs nothing from the server to solve.
        settings: dict[Any, Any] = {
            PREFECT_API_URL: str(context.client.api_url),
            PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED: False,
        }
        with temporary_settings(settings):
            killed_runs = killed_flow_runs(self.options.database)
            with Monitor(self.study, context.flow_run, killed_runs) as monitor:
                summary = self._record(str(context.flow_run.id), runner, monitor)
                is_reachable = self._await_server()
        if is_reachable:
            self._publish(summary)
        return summary

    def refresh_report(self) -> None:
        """Rewrite the page beside the database that shows the latest completed run."""
        from ..results.report.page import write_report  # Plotly is slow to import.

        database = self.options.database
        try:
            stem = artifact_key(self.study.name, "report")
            write_report(database, database.with_name(f"{stem}.html"), self.study.name)
        except Exception as error:
            self.warn(
                f"The results are stored, but the report was not refreshed ({error})."
            )

    def _record(
        self, flow_run_id: str, runner: DaskTaskRunner, monitor: Monitor
    ) -> SweepSummary:
        database = self.options.database
        ledger = Ledger(self.study, database, monitor)
        with (
            suppress(_FailedFastError),
            ledger.recording.running(describe_sweep(self.study, flow_run_id)),
        ):
            self._reuse_stored(ledger)
            self._solve_the_rest(ledger, runner, monitor)
        if not ledger.recording.is_stored:
            self.warn(
                f"Another program has {database} open. "
                f"The results are safe in {spool_folder(database)}, "
                "and the next railsweep command brings them in."
            )
        return ledger.summary()

    def _reuse_stored(self, ledger: Ledger) -> None:
        for answers in stored_answers(self.study, self.options.database):
            ledger.add_reused(answers)
        get_run_logger().info(
            "Sweep %s: %d scenarios, %d answered before.",
            ledger.recording.sweep_id,
            len(self.study),
            ledger.reused,
        )
        self._progress(ledger.counts, ledger.reused)

    def _solve_the_rest(
        self, ledger: Ledger, runner: DaskTaskRunner, monitor: Monitor
    ) -> None:
        fail_fast = self.options.fail_fast
        terms = Terms(ledger.recording.sweep_id, SECONDS_A_BATCH, fail_fast=fail_fast)
        batches = self._solve(ledger.unanswered(), terms, runner, monitor)
        with closing(batches):
            for answers in batches:
                ledger.add_solved(answers)
                self._progress(ledger.counts, ledger.reused)
                if fail_fast and ledger.counts[Status.FAILED]:
                    raise _FailedFastError

    def _solve(
        self,
        positions: Positions,
        terms: Terms,
        runner: DaskTaskRunner,
        monitor: Monitor,
    ) -> Generator[Answers, None, None]:
        if not len(positions):
            return
        cluster = self._cluster or self._start_local_workers(len(positions))

        def crew() -> Crew:
            if monitor.is_cancelled:
                raise CancelledInPrefect
            return cluster.crew()

        # The runner connects when it is first used, so it can still be told where to.
        runner.address = cluster.address
        with closing(runner.client) as client:
            report_lost = monitor.lost_tasks.append
            dispatcher = Dispatcher(self.study, positions, terms, report_lost)
            yield from dispatcher.answers(crew)
            if isinstance(cluster, LocalWorkers):
                # These workers are about to be stopped, and their last task states may
                # be on the way.
                with suppress(OSError):
                    client.run(_flush_in_thread, on_error="ignore", callback_timeout=15)

    def _await_server(self) -> bool:
        if why_unreachable() is None:
            return True
        self.warn(
            "The results are stored, but Prefect is away. "
            f"Waiting up to {_SECONDS_FOR_A_RESTART} s for it."
        )
        deadline = time.monotonic() + _SECONDS_FOR_A_RESTART
        while time.monotonic() < deadline:
            time.sleep(1)
            if why_unreachable() is None:
                return True
        return False

    def _publish(self, summary: SweepSummary) -> None:
        try:
            Publication(self.study, summary, self.options.database).send()
        except Exception as error:
            self.warn(
                "The results are stored, "
                f"but their artifacts did not reach Prefect ({error})."
            )


async def _flush_in_thread() -> None:
    await asyncio.to_thread(flush_to_prefect)
