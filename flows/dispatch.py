"""Keep the workers fed with batches, and collect their answers."""

from collections import Counter
from collections.abc import Callable, Iterator
from threading import Event

import distributed
from prefect_dask.task_runners import PrefectDaskFuture

from ..results.answers import Answers
from ..scenarios.grid import Positions
from ..scenarios.study import Study
from ..solvers.errors import counted
from ..solvers.model import Status
from ..tasks.answering import Answer
from ..tasks.packing import pack
from ..tasks.solve_batch import solve_batch
from .backlog import SECONDS_A_BATCH, Backlog, Run

_DEATHS_ALLOWED = 1


def solve_on_cluster(
    study: Study, positions: Positions, sweep_id: str, workers: Callable[[], int]
) -> Iterator[Answers]:
    """Yield answers until each position has one. `workers` says how many there are now."""
    backlog = Backlog(study.in_solving_order(positions))
    flying: dict[distributed.Future, tuple[PrefectDaskFuture[Answers], Run]] = {}
    deaths: Counter[int] = Counter()
    finished: list[Answers] = []
    news = Event()
    while backlog or flying or finished:
        size = workers()
        # One batch more than there are workers, so that none waits while answers are saved.
        while backlog and len(flying) <= size:
            run = backlog.take(size - len(flying) if len(flying) < size else size)
            title = f"{study.name}: {counted(len(run.positions), 'scenario')} from no. {run.positions[0] + 1:,}"
            future = solve_batch.submit(study.batch(run.positions), sweep_id, SECONDS_A_BATCH, title)
            assert isinstance(future, PrefectDaskFuture)
            flying[future.wrapped_future] = future, run
            future.wrapped_future.add_done_callback(lambda _: news.set())
        yield from finished
        finished = []
        if flying:
            news.wait(timeout=0.5)
            news.clear()
        for future, run in [flying.pop(key) for key in list(flying) if key.done()]:
            try:
                answers = future.result()
            except distributed.KilledWorker:
                first = int(run.positions[0])
                deaths[first] += len(run.positions) == 1
                if len(run.positions) > 1 or deaths[first] <= _DEATHS_ALLOWED:
                    backlog.split(run)
                    continue
                message = "The worker's process ended each time that it solved this scenario."
                answers = pack(study.model, [(first, Answer(Status.FAILED, message=message))])
            else:
                backlog.settle(run, answers.rows["position"].to_numpy(), answers.seconds)
            finished.append(answers)
