"""The result database. Only the names in `__all__` are public."""

from .database import ResultDatabase

__all__ = ["ResultDatabase"]
