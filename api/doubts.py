"""Tell a program's user what the commands print as warnings."""

import warnings
from collections.abc import Iterable


class StudyWarning(UserWarning):
    """Something in a study, a feed or a sweep may not be as its author meant."""


def warn_caller(doubts: Iterable[str]) -> None:
    """Raise each doubt as a warning, at the line that called a public function."""
    for doubt in doubts:
        warnings.warn(doubt, StudyWarning, stacklevel=3)
