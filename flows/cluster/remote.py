"""A Dask cluster that someone else runs, whose workers come and go."""

import sys
from collections.abc import Callable, Collection, Coroutine
from time import monotonic
from typing import Any, cast

import distributed

from ...solvers.contract.errors import InputError, ServiceError, listing
from ...tasks.identity import identity
from .workers import Crew

_SECONDS_TO_CONNECT = 5
_SECONDS_TO_REPLY = 60
_SECONDS_BETWEEN_LOOKS = 1
_MINUTES_WITHOUT_WORKERS = 10


class RemoteWorkers:
    """The workers of an existing cluster that run the same railsweep as this process.

    It connects at once, and refuses a cluster on which anything runs another.
    """

    def __init__(self, address: str, notify: Callable[[str], None]) -> None:
        self.address = address
        self._notify = notify
        self._client = _connect(address)
        self._faults: dict[str, str | None] = {}  # For each worker that has been asked.
        self._crew = Crew(0, frozenset())
        self._next_look = 0.0
        self._empty_since: float | None = None
        try:
            self._refuse_other_versions()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """Disconnect, and leave the cluster running."""
        self._client.close(timeout=_SECONDS_TO_CONNECT)

    def crew(self) -> Crew:
        """The workers that are fit for work, as of at most a second ago."""
        if monotonic() < self._next_look:
            return self._crew
        threads = self._threads()
        for worker, fault in self._vet(threads).items():
            self._notify(f"Worker {worker} {fault}, so it gets no work.")
        fit = [worker for worker in threads if self._is_fit(worker)]
        self._crew = Crew(sum(threads[worker] for worker in fit), frozenset(fit))
        self._next_look = monotonic() + _SECONDS_BETWEEN_LOOKS
        self._wait_within_reason()
        return self._crew

    def _is_fit(self, worker: str) -> bool:
        return worker in self._faults and self._faults[worker] is None

    def _refuse_other_versions(self) -> None:
        unfit = self._vet(self._threads())
        faults = [f"worker {worker} {fault}" for worker, fault in unfit.items()]
        # The scheduler unpacks each task, so it needs the code too.
        fault = _fault(self._ask(self._client.run_on_scheduler, _probe()))
        if fault:
            faults.append(f"the scheduler {fault}")
        if faults:
            raise InputError(
                f"{self.address}: {listing(faults, 5, '; ')}. "
                f"Install {_ours()} there, as here, and restart them."
            )

    def _threads(self) -> dict[str, int]:
        return cast("dict[str, int]", self._ask(self._client.nthreads))

    def _vet(self, workers: Collection[str]) -> dict[str, str]:
        """Ask the newcomers what they run, and return their faults.

        One that does not reply is asked again next time.
        """
        self._faults = {
            worker: fault for worker, fault in self._faults.items() if worker in workers
        }
        newcomers = [worker for worker in workers if worker not in self._faults]
        if not newcomers:
            return {}
        try:
            replies = self._client.run(
                _probe(),
                workers=newcomers,
                on_error="return",
                callback_timeout=_SECONDS_TO_REPLY,
            )
        except OSError:
            return {}
        found = {
            worker: _fault(reply)
            for worker, reply in cast("dict[str, object]", replies).items()
            if not isinstance(reply, OSError)
        }
        self._faults |= found
        return {worker: fault for worker, fault in found.items() if fault}

    def _ask(self, question: Callable[..., object], *arguments: object) -> object:
        """Put a question to the scheduler.

        If `arguments` hold a function to run there, that function's error is the reply.
        """
        try:
            return question(*arguments, callback_timeout=_SECONDS_TO_REPLY)
        except Exception as error:
            if arguments and not isinstance(error, OSError):
                return error
            raise ServiceError(
                f"The Dask scheduler at {self.address} has stopped answering. "
                "Finished batches are kept: start it, and run the same command again."
            ) from None

    def _wait_within_reason(self) -> None:
        if self._crew.threads:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = monotonic()
            self._notify(
                f"{self.address} has no workers. "
                f"Waiting up to {_MINUTES_WITHOUT_WORKERS} minutes for one."
            )
        elif monotonic() - self._empty_since > 60 * _MINUTES_WITHOUT_WORKERS:
            raise ServiceError(
                f"No worker has joined {self.address}. "
                "Start one, and run the same command again."
            )


def _connect(address: str) -> distributed.Client:
    try:
        return distributed.Client(
            address, timeout=_SECONDS_TO_CONNECT, set_as_default=False
        )
    except Exception as error:
        cause = error.__cause__ or error
        if address.startswith("tls:") or distributed.Security().require_encryption:
            suspects = (
                f"the address and Dask's TLS settings, distributed.comm.tls ({cause})"
            )
        else:
            suspects = (
                "the address, as in tcp://127.0.0.1:8786, and that the scheduler runs"
            )
        raise InputError(
            f"No Dask scheduler answers at {address}. Check {suspects}."
        ) from None


def _probe() -> Callable[[], Coroutine[Any, Any, str | None]]:
    # An inner function travels by value, so it also runs where railsweep is missing.
    async def probe() -> str | None:
        import asyncio
        import importlib
        import sys

        try:
            module = await asyncio.to_thread(
                importlib.import_module, "railsweep.tasks.identity"
            )
            python = f"{sys.version_info[0]}.{sys.version_info[1]}"
            return f"{module.identity()} on Python {python}"
        except ImportError:
            return None

    return probe


def _ours() -> str:
    return f"{identity()} on Python {sys.version_info[0]}.{sys.version_info[1]}"


def _fault(reply: object) -> str | None:
    """What is wrong with a process that gave the probe this reply, if anything."""
    if reply is None:
        return "has no railsweep"
    if not isinstance(reply, str):
        return f"cannot run railsweep ({type(reply).__name__}: {reply})"
    return None if reply == _ours() else f"has {reply}"
