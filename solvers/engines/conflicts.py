"""Shrink a set of requirements that cannot all be met to one in which each is needed for the conflict."""

from collections.abc import Callable, Collection, Sequence
from typing import Generic, NamedTuple, TypeVar

ItemT = TypeVar("ItemT")


class Conflict(NamedTuple, Generic[ItemT]):
    items: list[ItemT]
    is_minimal: bool  # If not, time ran out. The items conflict all the same.


def minimal_conflict(
    items: Sequence[ItemT],
    conflict_in: Callable[[Sequence[ItemT]], Collection[ItemT] | None],
) -> Conflict[ItemT]:
    """The items must conflict.

    `conflict_in` returns None if its items can all be met, and otherwise some or all of them that conflict.
    It raises TimeoutError if it cannot tell.
    """
    needed: list[ItemT] = []
    rest = list(items)
    while rest:
        try:
            found = conflict_in(needed + rest[1:])
        except TimeoutError:
            return Conflict(needed + rest, is_minimal=False)
        if found is None:
            needed.append(rest.pop(0))
        else:
            kept = set(found)
            rest = [item for item in rest[1:] if item in kept]
    return Conflict(needed, is_minimal=True)
