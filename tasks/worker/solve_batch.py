"""The Prefect task that a Dask worker runs."""

from collections.abc import Callable

from distributed import get_worker
from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.states import Failed

from ...results.store.answers import Answers
from .orders import Order, SolverLostError
from .solver_process import answer_apart


def _while_awaited() -> Callable[[], bool]:
    """A function that says whether this task's answer is still wanted.

    Dask cannot stop a running task. It only marks it, once the coordinator has given it
    up or died.
    """
    worker = get_worker()
    state = worker.state.tasks[worker.get_current_task()]
    return lambda: state.state != "cancelled"


@task(
    name="solve-batch",
    task_run_name="{title}",
    cache_policy=NO_CACHE,
    persist_result=False,
)
def solve_batch(order: Order, title: str) -> Answers | State:
    """Solve a batch of scenarios in a process of its own, and check every plan."""
    try:
        answers = answer_apart(order, _while_awaited())
    except SolverLostError as error:
        return Failed(message=str(error), data=error)
    answers.worker = get_worker().address
    return answers
