"""One sweep, from its frozen study to its last saved answer."""

import asyncio
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import cast

import numpy as np
from prefect import get_run_logger
from prefect.context import FlowRunContext
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect_dask.task_runners import DaskTaskRunner

from ..results.answers import Answers
from ..results.recording import Recording, check_destination
from ..results.spool import spool_folder
from ..scenarios.grid import Positions
from ..scenarios.study import Study
from ..solvers.errors import InputError
from ..solvers.model import Status
from ..tasks.describing import describe_sweep
from ..tasks.reusing import count_stored, stored_answers
from .cluster import LocalWorkers
from .dispatch import solve_on_cluster
from .server import flush_to_prefect
from .summary import SweepSummary

# Called with the counts by status so far, and how many of them were reused.
Progress = Callable[[Mapping[str, int], int], None]

_MOST_WORKERS = 1024


class Job(ExitStack):
    """As a context, it owns the local cluster."""

    def __init__(
        self,
        study: Study,
        database: Path,
        workers: int | None,
        scheduler: str | None,
        progress: Progress | None = None,
    ) -> None:
        super().__init__()
        if workers is not None and scheduler is not None:
            raise InputError("Give either --workers or --scheduler: an existing cluster has its own workers.")
        if workers is not None and not 1 <= workers <= _MOST_WORKERS:
            raise InputError(f"--workers must be from 1 to {_MOST_WORKERS}, not {workers}.")
        check_destination(database, study.name)
        self.study, self.database, self.workers, self.scheduler = study, database, workers, scheduler
        self._progress = progress or (lambda counts, reused: None)
        self._cluster: LocalWorkers | None = None

    def start_cluster_early(self) -> None:
        if self.scheduler is None and (unanswered := len(self.study) - count_stored(self.study, self.database)):
            self._local_cluster(unanswered)

    def run(self) -> SweepSummary:
        context = FlowRunContext.get()
        assert context is not None
        assert context.flow_run is not None
        study, counts, reused, solver_calls = self.study, Counter[str](), 0, 0
        unanswered = np.ones(len(study), dtype=np.bool_)
        with Recording(self.database).running(describe_sweep(study, str(context.flow_run.id))) as sweep:

            def save(answers: Answers) -> None:
                positions = answers.rows["position"].to_numpy()
                rows = study.rows(positions).hstack(answers.rows.drop("position"))
                sweep.save(rows, answers.plans, answers.solver_calls)
                unanswered[np.searchsorted(study.grid.positions, positions)] = False
                counts.update(dict(answers.rows["status"].value_counts().iter_rows()))

            for answers in stored_answers(study, self.database):
                save(answers)
                reused += len(answers.rows)
            get_run_logger().info("Sweep %s: %d scenarios, %d answered before.", sweep.sweep_id, len(study), reused)
            self._progress(counts, reused)
            if unanswered.any():
                with temporary_settings({PREFECT_API_URL: str(context.client.api_url)}):
                    for answers in self._solve(study.grid.positions[unanswered], sweep.sweep_id, context):
                        save(answers)
                        solver_calls += answers.solver_calls
                        self._progress(counts, reused)
        return SweepSummary(
            sweep.sweep_id,
            len(study),
            solver_calls,
            reused,
            **{status.value: counts[status] for status in Status},
            waiting_in=None if sweep.is_stored else spool_folder(self.database),
        )

    def _local_cluster(self, scenarios: int) -> LocalWorkers:
        self._cluster = self._cluster or self.enter_context(LocalWorkers(self.workers, scenarios))
        return self._cluster

    def _solve(self, positions: Positions, sweep_id: str, context: FlowRunContext) -> Iterator[Answers]:
        runner = context.task_runner
        if not isinstance(runner, DaskTaskRunner):
            raise InputError("A sweep needs a DaskTaskRunner. To use a cluster of your own, pass scheduler=.")
        # The runner connects when it is first used, so it can still be told where to.
        runner.address = self.scheduler or runner.address or self._local_cluster(len(positions)).address
        try:
            client = runner.client
        except (OSError, ValueError, TypeError):
            raise InputError(
                f"No Dask scheduler answers at {runner.address}. Check the address, as in tcp://127.0.0.1:8786."
            ) from None

        def workers() -> int:
            if self._cluster is None:
                return max(1, sum(cast("dict[str, int]", client.nthreads()).values()))
            self._cluster.replace_dead_workers()
            return self._cluster.size

        with closing(client):
            yield from solve_on_cluster(self.study, positions, sweep_id, workers)
            if self._cluster is not None:
                # These workers are about to be stopped, and their last task states may be on the way.
                with suppress(OSError):
                    client.run(_flush_in_thread, on_error="ignore")


async def _flush_in_thread() -> None:
    await asyncio.to_thread(flush_to_prefect)
