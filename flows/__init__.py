"""The Prefect flow that runs a sweep. Only the names in `__all__` are public.

The flow is imported on first use, so that helper processes can start before Prefect.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING

# Prefect's client sends analytics from the moment that it is imported, unless this is
# set.
os.environ.setdefault("DO_NOT_TRACK", "1")

if TYPE_CHECKING:
    from .flow import sweep
    from .summary import SweepSummary

__all__ = ["SweepSummary", "sweep"]

_HOMES = {"SweepSummary": ".summary", "sweep": ".flow"}


def _load(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)


# Hidden from type checkers, which would otherwise accept any mistyped name.
if not TYPE_CHECKING:
    __getattr__ = _load
