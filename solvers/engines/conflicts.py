"""Shrink requirements that cannot all be met to those that make the conflict."""

from collections.abc import Callable, Collection, Sequence
from typing import Generic, NamedTuple, TypeVar

ItemT = TypeVar("ItemT")


class Conflict(NamedTuple, Generic[ItemT]):
    """Requirements that cannot all be met. If it is minimal, each one is needed."""

    items: list[ItemT]
    is_minimal: bool  # If not, time ran out. The items conflict all the same.


def minimal_conflict(
    items: Sequence[ItemT],
    conflict_in: Callable[[Sequence[ItemT]], Collection[ItemT] | None],
) -> Conflict[ItemT]:
    """Drop items one at a time, for as long as the rest still conflict.

    The items must conflict to begin with. `conflict_in` returns None if its items can
    all be met, and otherwise some or all of them that conflict. It raises TimeoutError
    if it cannot tell.
    """
    needed: list[ItemT] = []
    untested = list(items)
    while untested:
        candidate, others = untested[0], untested[1:]
        try:
            found = conflict_in(needed + others)
        except TimeoutError:
            return Conflict(needed + untested, is_minimal=False)
        if found is None:
            needed.append(candidate)
            untested = others
        else:
            kept = set(found)
            untested = [item for item in others if item in kept]
    return Conflict(needed, is_minimal=True)
