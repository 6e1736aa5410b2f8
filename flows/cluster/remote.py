"""A Dask cluster that someone else runs, whose workers come and go."""

import sys
from collections.abc import Callable, Coroutine, Iterable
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
    """Connects at once, and refuses a cluster on which anything runs another railsweep."""

    def __init__(self, address: str, notify: Callable[[str], None]) -> None:
        self.address, self._notify = address, notify
        self._client = _connect(address)
        self._faults: dict[str, str | None] = {}  # For each worker that has been asked.
        self._crew, self._next_look = Crew(0, frozenset()), 0.0
        self._empty_since: float | None = None
        try:
            self._refuse_other_versions()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._client.close(timeout=_SECONDS_TO_CONNECT)

    def crew(self) -> Crew:
        if monotonic() >= self._next_look:
            threads = self._threads()
            for worker, fault in self._vet(threads).items():
                self._notify(f"Worker {worker} {fault}, so it gets no work.")
            fit = {
                worker: count
                for worker, count in threads.items()
                if self._faults.get(worker, "") is None
            }
            self._crew = Crew(sum(fit.values()), frozenset(fit))
            self._next_look = monotonic() + _SECONDS_BETWEEN_LOOKS
            self._wait_within_reason()
        return self._crew

    def _refuse_other_versions(self) -> None:
        faults = {
            f"worker {worker}": fault
            for worker, fault in self._vet(self._threads()).items()
        }
        # The scheduler unpacks each task, so it needs the code too.
        if fault := _fault(self._ask(self._client.run_on_scheduler, _probe())):
            faults["the scheduler"] = fault
        if faults:
            raise InputError(
                f"{self.address}: {listing((f'{who} {fault}' for who, fault in faults.items()), 5, '; ')}. "
                f"Install {_ours()} there, as here, and restart them."
            )

    def _threads(self) -> dict[str, int]:
        return cast("dict[str, int]", self._ask(self._client.nthreads))

    def _vet(self, workers: Iterable[str]) -> dict[str, str]:
        """Ask the newcomers what they run, and return their faults. One that does not reply is asked again."""
        self._faults = {
            worker: fault for worker, fault in self._faults.items() if worker in workers
        }
        if not (new := [worker for worker in workers if worker not in self._faults]):
            return {}
        try:
            replies = self._client.run(
                _probe(),
                workers=new,
                on_error="return",
                callback_timeout=_SECONDS_TO_REPLY,
            )
        except OSError:
            return {}
        found = {
            worker: _fault(reply)
            for worker, reply in cast("dict[str, object]", replies).items()
        }
        found = {
            worker: fault
            for worker, fault in found.items()
            if not isinstance(replies[worker], OSError)  # pyright: ignore
        }
        self._faults |= found
        return {worker: fault for worker, fault in found.items() if fault}

    def _ask(self, question: Callable[..., object], *arguments: object) -> object:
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
                f"{self.address} has no workers. Waiting up to {_MINUTES_WITHOUT_WORKERS} minutes for one."
            )
        elif monotonic() - self._empty_since > 60 * _MINUTES_WITHOUT_WORKERS:
            raise ServiceError(
                f"No worker has joined {self.address}. Start one, and run the same command again."
            )


def _connect(address: str) -> distributed.Client:
    try:
        return distributed.Client(
            address, timeout=_SECONDS_TO_CONNECT, set_as_default=False
        )
    except Exception as error:
        cause = error.__cause__ or error
        hint = "Check the address, as in tcp://127.0.0.1:8786, and that the scheduler runs."
        if address.startswith("tls:") or distributed.Security().require_encryption:
            hint = f"Check the address and Dask's TLS settings, distributed.comm.tls ({cause})."
        raise InputError(f"No Dask scheduler answers at {address}. {hint}") from None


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
            return f"{module.identity()} on Python {sys.version_info[0]}.{sys.version_info[1]}"
        except ImportError:
            return None

    return probe


def _ours() -> str:
    return f"{identity()} on Python {sys.version_info[0]}.{sys.version_info[1]}"


def _fault(reply: object) -> str | None:
    if isinstance(reply, str):
        return None if reply == _ours() else f"has {reply}"
    return (
        "has no railsweep"
        if reply is None
        else f"cannot run railsweep ({type(reply).__name__}: {reply})"
    )
