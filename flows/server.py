"""The Prefect server of a sweep: the user's own, or one that is started for it on loopback."""

import os
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from urllib.parse import urlsplit

import httpx
from filelock import FileLock
from prefect.client.orchestration import get_client
from prefect.context import FlowRunContext
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import (
    PREFECT_API_URL,
    PREFECT_CLIENT_MAX_RETRIES,
    get_current_settings,
    temporary_settings,
)

from ..solvers.errors import InputError
from .process import Child

# The first start creates Prefect's database, which can take minutes on a slow machine.
_SECONDS_TO_START = 600
_SECONDS_TO_FLUSH = 5
_SERVER_SETTINGS = {
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "0.5",
}


class LocalServer:
    """Starts at once, so that other work can go on until `wait`. Its runs are kept in PREFECT_HOME."""

    def __init__(self) -> None:
        settings = get_current_settings()
        settings.home.mkdir(parents=True, exist_ok=True)
        # Two servers must not migrate one database at the same time.
        self._starting = FileLock(settings.home / "railsweep-start.lock")
        self._starting.acquire()
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{port}/api"
        environment = settings.to_environment_variables(exclude_unset=True) | _SERVER_SETTINGS
        self._child = Child(["server", str(port)], environment)

    def wait(self) -> None:
        deadline = time.monotonic() + _SECONDS_TO_START
        with httpx.Client(trust_env=False) as client:
            while self._child.is_alive and time.monotonic() < deadline:
                with suppress(httpx.TransportError):
                    if client.get(f"{self.url}/health").is_success:
                        self._starting.release()
                        return
                time.sleep(0.1)
        raise self._child.failure(
            "The Prefect server did not start. Set PREFECT_HOME to an empty folder, or PREFECT_API_URL to a server."
        )

    def stop(self) -> None:
        self._child.stop(grace=0 if self._starting.is_locked else 3)
        self._starting.release()


@contextmanager
def prefect_server() -> Iterator[LocalServer | None]:
    """Make sure that flows have a server. If one had to be started, it may not be ready yet."""
    if FlowRunContext.get() is not None:
        yield None
    elif url := get_current_settings().api.url:
        _check_reachable(url)
        yield None
    else:
        with ExitStack() as stack:
            server = LocalServer()
            stack.callback(server.stop)
            stack.enter_context(_without_proxy())
            stack.enter_context(temporary_settings({PREFECT_API_URL: server.url}))
            stack.callback(flush_to_prefect)
            yield server


def flush_to_prefect() -> None:
    """Send this process's logs and events, which Prefect otherwise sends in the background."""
    for worker in (APILogWorker, EventsWorker):
        worker.drain_all(timeout=_SECONDS_TO_FLUSH, at_exit=False)


def _check_reachable(url: str) -> None:
    try:
        with temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}), get_client(sync_client=True) as client:
            client.hello().raise_for_status()
    except Exception as error:
        address = urlsplit(url)._replace(netloc=urlsplit(url).netloc.rpartition("@")[2]).geturl()
        reason = (
            f"HTTP {error.response.status_code}" if isinstance(error, httpx.HTTPStatusError) else type(error).__name__
        )
        raise InputError(
            f"PREFECT_API_URL is {address}, but no Prefect server answers there ({reason}). "
            "Start it, or unset PREFECT_API_URL to let railsweep start its own."
        ) from None


@contextmanager
def _without_proxy() -> Iterator[None]:
    """A company's HTTP proxy cannot reach this machine's loopback."""
    before = os.environ.get("no_proxy")
    os.environ["no_proxy"] = ",".join(filter(None, [before or os.environ.get("NO_PROXY"), "127.0.0.1"]))
    try:
        yield
    finally:
        del os.environ["no_proxy"]
        os.environ.update({} if before is None else {"no_proxy": before})
