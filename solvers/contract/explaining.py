"""What `railsweep show --why` asks of a model, and what it gets back."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple


class Question(NamedTuple):
    """A stored answer to explain, and how far the search for a better one may go."""

    plan: Mapping[str, Sequence[Mapping[str, Any]]]  # Empty if none is stored.
    metrics: Mapping[str, Any]
    is_proved: bool
    bound: float | None
    shift_minutes: int  # The most that a train may be moved, either way.
    deadline: float  # For the whole explanation, on the clock of `time.monotonic`.


class Explanation(NamedTuple):
    """The reasons for an answer, and changes to the inputs that would better it."""

    sentences: Sequence[str]
    # As --json gives them. The sentences tell of them too.
    suggestions: Sequence[Mapping[str, object]] = ()
    # What a reader should know about the search for them.
    notes: Sequence[str] = ()
