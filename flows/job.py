"""One sweep, from its frozen study to its last saved answer."""

import asyncio
import time
from collections import Counter
from collections.abc import Callable, Generator, Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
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
from ..results.store.recording import Recording, check_destination, killed_flow_runs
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
from .server.connection import flush_to_prefect, why_unreachable
from .summary import SweepSummary
from .ui.monitor import Monitor
from .ui.naming import artifact_key
from .ui.publishing import Publication

_MOST_WORKERS = 1024
_SECONDS_FOR_A_RESTART = 90


class CancelledInPrefect(BaseException):
    """Like Ctrl-C, it is no Exception: the sweep is interrupted, and has not failed."""


class _FailedFastError(Exception):
    pass


@dataclass(frozen=True)
class Options:
    database: Path
    workers: int | None = None
    scheduler: str | None = None
    fail_fast: bool = False

    def __post_init__(self) -> None:
        if self.workers is not None and self.scheduler is not None:
            raise InputError(
                "Give either --workers or --scheduler: an existing cluster has its own workers."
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
        """For the `sweep` flow."""
        database = str(self.database.absolute())
        return {
            "db": database,
            "workers": self.workers,
            "scheduler": self.scheduler,
            "fail_fast": self.fail_fast,
        }


class Job(ExitStack):
    """As a context, it owns the cluster.

    `progress` gets the counts by status so far, and how many of them were reused. `notice` gets warnings.
    """

    def __init__(
        self,
        study: Study,
        options: Options,
        progress: Callable[[Mapping[str, int], int], None] = lambda counts, reused: (
            None
        ),
        notice: Callable[[str], None] = lambda text: None,
    ) -> None:
        super().__init__()
        check_destination(options.database, study.name)
        self.study, self.options = study, options
        self._progress, self._notice = progress, notice
        self._cluster: Cluster | None = None

    def connect(self, address: str | None) -> None:
        """A fault in someone else's cluster shows here, before anything has been started or stored."""
        if address is not None and self._cluster is None:
            self._cluster = self.enter_context(
                closing(RemoteWorkers(address, self.warn))
            )

    def start_cluster_early(self) -> None:
        if self._cluster is None and (
            unanswered := len(self.study)
            - count_stored(self.study, self.options.database)
        ):
            self._cluster = self.enter_context(
                LocalWorkers(self.options.workers, unanswered)
            )

    def warn(self, text: str) -> None:
        self._notice(text)
        with suppress(MissingContextError):
            get_run_logger().warning("%s", text)

    def run(self) -> SweepSummary:
        context = FlowRunContext.get()
        assert context is not None
        assert context.flow_run is not None
        if not isinstance(runner := context.task_runner, DaskTaskRunner):
            raise InputError(
                "A sweep needs a DaskTaskRunner. To use a cluster of your own, pass scheduler=."
            )
        self.connect(self.options.scheduler or runner.address)
        for warning in self.study.warnings:
            get_run_logger().warning("%s", warning)
        # Without the version check, a worker needs nothing from the server in order to solve.
        settings: dict[Any, Any] = {
            PREFECT_API_URL: str(context.client.api_url),
            PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED: False,
        }
        with (
            temporary_settings(settings),
            Monitor(
                self.study, context.flow_run, killed_flow_runs(self.options.database)
            ) as monitor,
        ):
            summary = self._record(str(context.flow_run.id), runner, monitor)
            is_reachable = self._await_server()
        if is_reachable:
            self._publish(summary)
        return summary

    def refresh_report(self) -> None:
        """The page beside the database that shows a served study's latest completed run."""
        from ..results.report.page import write_report  # Plotly is slow to import.

        database = self.options.database
        try:
            write_report(
                database,
                database.with_name(f"{artifact_key(self.study.name, 'report')}.html"),
                self.study.name,
            )
        except Exception as error:
            self.warn(
                f"The results are stored, but the report was not refreshed ({error})."
            )

    def _record(
        self, flow_run_id: str, runner: DaskTaskRunner, monitor: Monitor
    ) -> SweepSummary:
        study, database, counts, reused, solver_calls = (
            self.study,
            self.options.database,
            Counter[str](),
            0,
            0,
        )
        unanswered, sweep = np.ones(len(study), dtype=np.bool_), Recording(database)

        def save(answers: Answers) -> None:
            positions = answers.rows["position"].to_numpy()
            sweep.save(
                study.rows(positions).hstack(answers.rows.drop("position")),
                answers.plans,
                answers.solver_calls,
            )
            unanswered[np.searchsorted(study.grid.positions, positions)] = False
            counts.update(dict(answers.rows["status"].value_counts().iter_rows()))
            monitor.counts = dict(counts)

        with (
            suppress(_FailedFastError),
            sweep.running(describe_sweep(study, flow_run_id)),
        ):
            for answers in stored_answers(study, database):
                save(answers)
                reused += len(answers.rows)
            get_run_logger().info(
                "Sweep %s: %d scenarios, %d answered before.",
                sweep.sweep_id,
                len(study),
                reused,
            )
            self._progress(counts, reused)
            terms = Terms(
                sweep.sweep_id, SECONDS_A_BATCH, fail_fast=self.options.fail_fast
            )
            with closing(
                self._solve(study.grid.positions[unanswered], terms, runner, monitor)
            ) as batches:
                for answers in batches:
                    save(answers)
                    solver_calls += answers.solver_calls
                    self._progress(counts, reused)
                    if self.options.fail_fast and counts[Status.FAILED]:
                        raise _FailedFastError
        if not sweep.is_stored:
            self.warn(
                f"Another program has {database} open. The results are safe in {spool_folder(database)}, "
                "and the next railsweep command brings them in."
            )
        return SweepSummary(
            sweep.sweep_id,
            len(study),
            solver_calls,
            reused,
            **{status.value: counts[status] for status in Status},
            waiting_in=None if sweep.is_stored else spool_folder(database),
        )

    def _solve(
        self,
        positions: Positions,
        terms: Terms,
        runner: DaskTaskRunner,
        monitor: Monitor,
    ) -> Generator[Answers, None, None]:
        if not len(positions):
            return
        cluster = self._cluster or self.enter_context(
            LocalWorkers(self.options.workers, len(positions))
        )

        def crew() -> Crew:
            if monitor.is_cancelled:
                raise CancelledInPrefect
            return cluster.crew()

        # The runner connects when it is first used, so it can still be told where to.
        runner.address = cluster.address
        with closing(runner.client) as client:
            yield from Dispatcher(
                self.study, positions, terms, monitor.lost_tasks.append
            ).answers(crew)
            if isinstance(cluster, LocalWorkers):
                # These workers are about to be stopped, and their last task states may be on the way.
                with suppress(OSError):
                    client.run(_flush_in_thread, on_error="ignore", callback_timeout=15)

    def _await_server(self) -> bool:
        if why_unreachable() is None:
            return True
        self.warn(
            f"The results are stored, but Prefect is away. Waiting up to {_SECONDS_FOR_A_RESTART} s for it."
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
                f"The results are stored, but their artifacts did not reach Prefect ({error})."
            )


async def _flush_in_thread() -> None:
    await asyncio.to_thread(flush_to_prefect)
