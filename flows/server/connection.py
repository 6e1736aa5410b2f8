"""The Prefect server of a sweep: the user's own, or one that is started for it."""

import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import NamedTuple
from urllib.parse import urlsplit

import httpx
from filelock import FileLock
from prefect.client.orchestration import get_client
from prefect.context import FlowRunContext
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import (
    PREFECT_API_AUTH_STRING,
    PREFECT_API_URL,
    PREFECT_CLIENT_MAX_RETRIES,
    get_current_settings,
    temporary_settings,
)

from ...solvers.contract.errors import InputError
from ..processes.helper import Child

# The first start creates Prefect's database, which can take minutes on a slow machine.
_SECONDS_TO_START = 600
_SECONDS_TO_FLUSH = 5
_ALWAYS = {
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "0.5",
}
_WITHOUT_UI = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
}


class Listen(NamedTuple):
    """Where a server with a UI and a scheduler listens. Port 0 is any free one."""

    host: str
    port: int


class LocalServer:
    """Starts at once, so that other work can go on until `wait`, and again if it dies. Its runs are kept in
    PREFECT_HOME.
    """

    def __init__(self, listen: Listen | None = None) -> None:
        settings = get_current_settings()
        host, port = _claim(listen or Listen("127.0.0.1", 0))
        reached = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        origin = f"http://{f'[{reached}]' if ':' in reached else reached}:{port}"
        self.url, self.listens_on, self.host = f"{origin}/api", host, reached
        self._arguments = ["server", host, str(port), "full" if listen else "ephemeral"]
        defaults = {
            # Prefect's default lets any web page that the user opens call this server, and so run code.
            "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": origin,
            "PREFECT_SERVER_UI_API_URL": "/api",
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(settings.home / "ui"),
            "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
            "PREFECT_SERVER_SERVICES_SCHEDULER_RECENT_DEPLOYMENTS_LOOP_SECONDS": "3",
        }
        self._environment = (
            defaults | settings.to_environment_variables(exclude_unset=True) | _ALWAYS
        )
        self._environment |= {} if listen else _WITHOUT_UI
        if secret := auth_string():
            self._environment["PREFECT_SERVER_API_AUTH_STRING"] = secret
        settings.home.mkdir(parents=True, exist_ok=True)
        # Two servers must not migrate one database at the same time.
        self._starting = FileLock(settings.home / "railsweep-start.lock")
        self._starting.acquire()
        self._child = Child(self._arguments, self._environment)
        self._stopping, self._keeper = (
            threading.Event(),
            threading.Thread(target=self._keep_alive, daemon=True),
        )

    def wait(self) -> None:
        deadline = time.monotonic() + _SECONDS_TO_START
        with httpx.Client(trust_env=False) as client:
            while self._child.is_alive and time.monotonic() < deadline:
                with suppress(httpx.TransportError):
                    if client.get(f"{self.url}/health").is_success:
                        self._starting.release()
                        self._keeper.start()
                        return
                time.sleep(0.1)
        raise self._child.failure(
            "The Prefect server did not start. Set PREFECT_HOME to an empty folder, or PREFECT_API_URL to a server."
        )

    def stop(self) -> None:
        self._stopping.set()
        if self._keeper.is_alive():
            self._keeper.join()
        self._child.stop(grace=0 if self._starting.is_locked else 3)
        self._starting.release()

    def _keep_alive(self) -> None:
        while not self._stopping.wait(1):
            if not self._child.is_alive:
                with suppress(OSError):
                    dead, self._child = (
                        self._child,
                        Child(self._arguments, self._environment),
                    )
                    dead.stop()


def _claim(listen: Listen) -> tuple[str, int]:
    family = socket.AF_INET6 if ":" in listen.host else socket.AF_INET
    try:
        with socket.create_server(listen, family=family) as probe:
            return probe.getsockname()[:2]
    except (OSError, OverflowError, TypeError) as error:
        number = getattr(error, "errno", None) or 0
        cause = os.strerror(number) if number > 0 else "no such address"
        raise InputError(
            f"Cannot listen on {listen.host}, port {listen.port}: {cause}. Choose another --port or --host, "
            "or set PREFECT_API_URL to use a server that runs already."
        ) from None


def auth_string() -> str | None:
    """Our own server and its clients share one, whichever of Prefect's two settings holds it."""
    settings = get_current_settings()
    secret = settings.server.api.auth_string or settings.api.auth_string
    return secret.get_secret_value() if secret else None


@contextmanager
def prefect_server(listen: Listen | None = None) -> Iterator[LocalServer | None]:
    """Make sure that flows have a server. If one had to be started, it may not be ready yet."""
    if FlowRunContext.get() is not None:
        yield None
    elif get_current_settings().api.url:
        _check_reachable()
        yield None
    else:
        with ExitStack() as stack:
            server = LocalServer(listen)
            stack.callback(server.stop)
            stack.enter_context(_without_proxy(server.host))
            secret = {PREFECT_API_AUTH_STRING: auth_string()} if auth_string() else {}
            stack.enter_context(
                temporary_settings({PREFECT_API_URL: server.url} | secret)
            )
            stack.callback(flush_to_prefect)
            yield server


def flush_to_prefect() -> None:
    """Send this process's logs and events, which Prefect otherwise sends in the background."""
    for worker in (APILogWorker, EventsWorker):
        worker.drain_all(timeout=_SECONDS_TO_FLUSH, at_exit=False)


def why_unreachable() -> str | None:
    try:
        with (
            temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}),
            get_client(sync_client=True, httpx_settings={"timeout": 10}) as client,
        ):
            client.hello().raise_for_status()
    except Exception as error:
        return (
            f"HTTP {error.response.status_code}"
            if isinstance(error, httpx.HTTPStatusError)
            else type(error).__name__
        )
    return None


def shown_address() -> str:
    """The API's address, without any password in it."""
    parts = urlsplit(get_current_settings().api.url or "")
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()


def _check_reachable() -> None:
    if (reason := why_unreachable()) == "HTTP 401":
        raise InputError(
            f"The Prefect server at {shown_address()} wants a password. Check PREFECT_API_AUTH_STRING."
        )
    if reason:
        raise InputError(
            f"PREFECT_API_URL is {shown_address()}, but no Prefect server answers there ({reason}). "
            "Start it, or unset PREFECT_API_URL to let railsweep start its own."
        )


@contextmanager
def _without_proxy(host: str) -> Iterator[None]:
    """A company's HTTP proxy cannot reach this machine's loopback."""
    before = os.environ.get("no_proxy")
    os.environ["no_proxy"] = ",".join(
        filter(None, [before or os.environ.get("NO_PROXY"), host])
    )
    try:
        yield
    finally:
        del os.environ["no_proxy"]
        os.environ.update({} if before is None else {"no_proxy": before})
