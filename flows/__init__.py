"""The Prefect flow that runs a sweep. Only the names in `__all__` are public."""

import os

# Prefect's client sends analytics from the moment that it is imported, unless this is
# set.
os.environ.setdefault("DO_NOT_TRACK", "1")

from .flow import sweep
from .summary import SweepSummary

__all__ = ["SweepSummary", "sweep"]
