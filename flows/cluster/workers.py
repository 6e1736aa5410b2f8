"""What a sweep needs to know of a cluster."""

from typing import NamedTuple, Protocol


class Crew(NamedTuple):
    """The workers that can take batches now. With no `addresses`, any of them may."""

    threads: int
    addresses: frozenset[str] | None = None


class Cluster(Protocol):
    """A Dask scheduler, and a way to learn which of its workers can be used."""

    address: str

    def crew(self) -> Crew:
        """Return the workers of the moment, or raise ServiceError to end the sweep.

        It is called twice a second or more during a sweep.
        """
        ...
