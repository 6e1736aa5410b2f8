"""What a Dask worker does with an order.

The scheduler imports this too, so Prefect is imported only when a batch needs it.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from cachetools import LRUCache
from distributed import Worker, WorkerPlugin, get_worker
from distributed.utils import sync

from ...solvers.contract.errors import ServiceError
from .orders import KITS_KEPT, KitMissingError, Order, SolverLostError, Ticket
from .solver_process import answer_apart

_KITS = LRUCache[str, bytes](maxsize=KITS_KEPT)
_LOCK = threading.Lock()
_CANCELLED = ContextVar[threading.Event]("railsweep_cancelled")


def receive(order: Order, ticket: Ticket | None) -> bytes | Exception:
    """Answer an order: as a Prefect task run, if it has a ticket.

    The faults that the coordinator expects are returned, so that Dask logs no error.
    """
    try:
        _complete(order)
        with _watching_for_cancellation(get_worker()):
            if ticket is None:
                return answer_here(order)
            from .solve_batch import run_as_task

            return run_as_task(order, ticket)
    except (KitMissingError, SolverLostError, ServiceError) as error:
        return error


def _complete(order: Order) -> None:
    """Keep the order's kit for later orders, or give it the one that was kept."""
    with _LOCK:
        if order.kit is None:
            order.kit = _KITS.get(order.kit_key)
        if order.kit is None:
            raise KitMissingError
        _KITS[order.kit_key] = order.kit


def answer_here(order: Order) -> bytes:
    """Have one of this worker's solver processes answer, and return sealed answers."""
    cancelled = _CANCELLED.get()
    limit = get_worker().memory_manager.memory_limit
    return answer_apart(order, lambda: not cancelled.is_set(), limit)


class _Cancellations(WorkerPlugin):
    """Tells a running batch that the coordinator has given it up, or has died.

    Dask cannot stop a running task. It only marks it.
    """

    name = "railsweep-cancellations"

    def __init__(self) -> None:
        self.running: dict[object, threading.Event] = {}  # By Dask's key.

    def transition(self, key: object, start: str, finish: str, **_: Any) -> None:
        """Dask calls this when any task on the worker changes its state."""
        event = self.running.get(key)
        if event is not None and finish in ("released", "cancelled"):
            event.set()


@contextmanager
def _watching_for_cancellation(worker: Worker) -> Iterator[None]:
    """Have `_CANCELLED` set if the current task is cancelled."""
    with _LOCK:
        if _Cancellations.name not in worker.plugins:
            sync(worker.loop, worker.plugin_add, _Cancellations())
    plugin = worker.plugins[_Cancellations.name]
    assert isinstance(plugin, _Cancellations)
    key = worker.get_current_task()
    plugin.running[key] = threading.Event()
    token = _CANCELLED.set(plugin.running[key])
    try:
        yield
    finally:
        _CANCELLED.reset(token)
        del plugin.running[key]
