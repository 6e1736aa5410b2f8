"""Keep Prefect's and Dask's logs from burying a sweep's progress bar."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from prefect.context import FlowRunContext
from prefect.logging.configuration import ensure_logging_setup
from prefect.logging.handlers import PrefectConsoleHandler


@contextmanager
def quiet_libraries() -> Iterator[None]:
    """Hide the logs that the libraries print unasked. Prefect's still reach its server.

    Whoever runs a flow of their own, or has set Prefect's level, sees them as ever.
    """

    def is_shown(record: logging.LogRecord) -> bool:
        library, _, _ = record.name.partition(".")
        is_theirs = library in ("prefect", "distributed")
        return not is_theirs or record.levelno >= logging.CRITICAL

    with ExitStack() as stack:
        if FlowRunContext.get() is None and "PREFECT_LOGGING_LEVEL" not in os.environ:
            for handler in _console_handlers():
                handler.addFilter(is_shown)
                stack.callback(handler.removeFilter, is_shown)
        yield


def _console_handlers() -> list[logging.Handler]:
    ensure_logging_setup()
    on_root = logging.getLogger().handlers
    of_prefect = [each for each in on_root if isinstance(each, PrefectConsoleHandler)]
    return [*of_prefect, *logging.getLogger("distributed").handlers]
