"""A cache that keeps a long sweep's memory bounded."""

from collections import OrderedDict
from collections.abc import Callable
from typing import Generic, TypeVar

K = TypeVar("K")
V = TypeVar("V")


class Recent(Generic[K, V]):
    """The values last asked for. Unlike `lru_cache`, the key need not hold all that makes the value."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: OrderedDict[K, V] = OrderedDict()

    def fetch(self, key: K, make: Callable[[], V]) -> V:
        try:
            self._values.move_to_end(key)
        except KeyError:
            pass
        else:
            return self._values[key]
        made = self._values[key] = make()
        if len(self._values) > self._size:
            self._values.popitem(last=False)
        return made
