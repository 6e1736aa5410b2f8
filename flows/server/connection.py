"""The Prefect server of a sweep: the user's own, or one that is started for it."""

import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple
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

# The first start creates Prefect's database, which can take minutes on a slow
# machine.
_SECONDS_TO_START = 600
_SECONDS_TO_FLUSH = 5
# A server that listens on every address is reached on loopback.
_LOOPBACK_OF = {"0.0.0.0": "127.0.0.1", "::": "::1"}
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
    """A Prefect server in a child process, which keeps its runs in PREFECT_HOME.

    It starts at once, so that other work can go on until `wait`, and again if it dies.
    Without `listen`, it has no UI and no scheduler.
    """

    def __init__(self, listen: Listen | None = None) -> None:
        home = get_current_settings().home
        self.listens_on, port = _claim(listen or Listen("127.0.0.1", 0))
        self.host = _LOOPBACK_OF.get(self.listens_on, self.listens_on)
        host_in_url = f"[{self.host}]" if ":" in self.host else self.host
        origin = f"http://{host_in_url}:{port}"
        self.url = f"{origin}/api"

        kind = "full" if listen else "ephemeral"
        self._arguments = ["server", self.listens_on, str(port), kind]
        self._environment = _server_environment(origin, has_ui=listen is not None)
        home.mkdir(parents=True, exist_ok=True)
        # Two servers must not migrate one database at the same time.
        self._starting = FileLock(home / "railsweep-start.lock")
        self._starting.acquire()
        self._child = Child(self._arguments, self._environment)
        self._stopping = threading.Event()
        self._keeper = threading.Thread(target=self._keep_alive, daemon=True)

    def wait(self) -> None:
        """Wait until the server answers, and from then on keep it alive."""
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
            "The Prefect server did not start. "
            "Set PREFECT_HOME to an empty folder, or PREFECT_API_URL to a server."
        )

    def stop(self) -> None:
        """Stop the server: gently, unless it is still starting."""
        self._stopping.set()
        if self._keeper.is_alive():
            self._keeper.join()
        self._child.stop(grace=0 if self._starting.is_locked else 3)
        self._starting.release()

    def _keep_alive(self) -> None:
        while not self._stopping.wait(1):
            if not self._child.is_alive:
                with suppress(OSError):
                    dead = self._child
                    self._child = Child(self._arguments, self._environment)
                    dead.stop()


def _server_environment(origin: str, has_ui: bool) -> dict[str, str]:
    """Our defaults, then the user's own settings, and then what must always hold."""
    settings = get_current_settings()
    environment = {
        # Prefect's default lets any web page that the user opens call this server,
        # and so run code.
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": origin,
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(settings.home / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_SERVER_SERVICES_SCHEDULER_RECENT_DEPLOYMENTS_LOOP_SECONDS": "3",
    }
    environment |= settings.to_environment_variables(exclude_unset=True)
    environment |= _ALWAYS
    if not has_ui:
        environment |= _WITHOUT_UI
    secret = auth_string()
    if secret:
        environment["PREFECT_SERVER_API_AUTH_STRING"] = secret
    return environment


def _claim(listen: Listen) -> tuple[str, int]:
    """Check that an address is free, and return it as an IP address and a real port."""
    family = socket.AF_INET6 if ":" in listen.host else socket.AF_INET
    try:
        with socket.create_server(listen, family=family) as probe:
            return probe.getsockname()[:2]
    except (OSError, OverflowError, TypeError) as error:
        number = getattr(error, "errno", None) or 0
        cause = os.strerror(number) if number > 0 else "no such address"
        raise InputError(
            f"Cannot listen on {listen.host}, port {listen.port}: {cause}. "
            "Choose another --port or --host, "
            "or set PREFECT_API_URL to use a server that runs already."
        ) from None


def auth_string() -> str | None:
    """The user:password that our own server and its clients share, if there is one.

    Either of Prefect's two settings may hold it.
    """
    settings = get_current_settings()
    secret = settings.server.api.auth_string or settings.api.auth_string
    return secret.get_secret_value() if secret else None


@contextmanager
def prefect_server(listen: Listen | None = None) -> Iterator[LocalServer | None]:
    """Make sure that flows have a server, and yield it if it had to be started.

    It may not be ready yet: see `LocalServer.wait`.
    """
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
            settings: dict[Any, Any] = {PREFECT_API_URL: server.url}
            secret = auth_string()
            if secret:
                settings[PREFECT_API_AUTH_STRING] = secret
            stack.enter_context(temporary_settings(settings))
            stack.callback(flush_to_prefect)
            yield server


def flush_to_prefect() -> None:
    """Send this process's logs and events now, and not later in the background."""
    for worker in (APILogWorker, EventsWorker):
        worker.drain_all(timeout=_SECONDS_TO_FLUSH, at_exit=False)


def why_unreachable() -> str | None:
    """Say in a word why the server does not answer, or return None if it does."""
    try:
        with (
            temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}),
            get_client(sync_client=True, httpx_settings={"timeout": 10}) as client,
        ):
            client.hello().raise_for_status()
    except httpx.HTTPStatusError as error:
        return f"HTTP {error.response.status_code}"
    except Exception as error:
        return type(error).__name__
    return None


def shown_address() -> str:
    """The API's address, without any password in it."""
    parts = urlsplit(get_current_settings().api.url or "")
    _, _, host_and_port = parts.netloc.rpartition("@")
    return parts._replace(netloc=host_and_port).geturl()


def _check_reachable() -> None:
    reason = why_unreachable()
    if reason == "HTTP 401":
        raise InputError(
            f"The Prefect server at {shown_address()} wants a password. "
            "Check PREFECT_API_AUTH_STRING."
        )
    if reason:
        raise InputError(
            f"PREFECT_API_URL is {shown_address()}, "
            f"but no Prefect server answers there ({reason}). "
            "Start it, or unset PREFECT_API_URL to let railsweep start its own."
        )


@contextmanager
def _without_proxy(host: str) -> Iterator[None]:
    """A company's HTTP proxy cannot reach this machine's loopback."""
    before = os.environ.get("no_proxy")
    others = before or os.environ.get("NO_PROXY")
    os.environ["no_proxy"] = f"{others},{host}" if others else host
    try:
        yield
    finally:
        del os.environ["no_proxy"]
        if before is not None:
            os.environ["no_proxy"] = before
