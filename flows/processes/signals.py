"""Hold back Ctrl-C and SIGTERM during a short call that would mistake them for an error of its own."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def signals_deferred() -> Iterator[None]:
    """Pydantic, for one, wraps whatever is raised inside it, so a cancelled sweep would count as failed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    numbers = [
        number
        for number in (signal.SIGINT, signal.SIGTERM)
        if callable(signal.getsignal(number))
    ]
    handlers = {
        number: signal.signal(number, lambda got, _: received.append(got))
        for number in numbers
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in received[:1]:
            signal.raise_signal(number)
