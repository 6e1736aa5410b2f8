"""The Prefect task that a Dask worker runs."""

import threading
from collections.abc import Iterator
from time import monotonic

from prefect import task
from prefect.cache_policies import NO_CACHE

from ..results.answers import Answers
from ..scenarios.batch import Batch
from ..solvers.recent import Recent
from .answering import Answer, Answerer
from .packing import pack


class _Memory(threading.local):
    """A worker keeps its solvers between tasks, so a family loses nothing by coming in several batches."""

    def __init__(self) -> None:
        self.answerers: Recent[tuple[str, str], Answerer] = Recent(2)


_MEMORY = _Memory()


def answer_for_a_while(batch: Batch, sweep_id: str, seconds: float) -> Answers:
    """Answer at least one scenario, and more until the time is up. The caller hands out the rest again."""
    started = monotonic()
    answerer = _MEMORY.answerers.fetch((sweep_id, batch.inputs_digest), lambda: Answerer(batch))
    calls, positions = answerer.effort.calls, batch.positions.tolist()

    def in_time() -> Iterator[tuple[int, Answer]]:
        for index, answer in answerer.answer(batch.scenarios()):
            yield positions[index], answer
            if monotonic() - started >= seconds:
                return

    answers = pack(batch.model, in_time())
    answers.solver_calls, answers.seconds = answerer.effort.calls - calls, monotonic() - started
    return answers


@task(name="solve-batch", task_run_name="{title}", cache_policy=NO_CACHE, persist_result=False)
def solve_batch(batch: Batch, sweep_id: str, seconds: float, title: str) -> Answers:
    # Prefect sends this function to the worker by value. What it calls is imported there, and so persists.
    return answer_for_a_while(batch, sweep_id, seconds)
