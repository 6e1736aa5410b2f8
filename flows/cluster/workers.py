"""What a sweep needs to know of a cluster."""

from typing import NamedTuple, Protocol


class Crew(NamedTuple):
    """The workers that can take batches now. With no `addresses`, any of the cluster's may."""

    threads: int
    addresses: frozenset[str] | None = None


class Cluster(Protocol):
    address: str

    def crew(self) -> Crew:
        """Called twice a second or more during a sweep. Raises ServiceError if it cannot go on."""
        ...
