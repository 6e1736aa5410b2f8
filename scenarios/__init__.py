"""Study files and their inputs. Only the names in `__all__` are public."""

from ..solvers.contract.errors import InputError
from .study import Study, load_study

__all__ = ["InputError", "Study", "load_study"]
