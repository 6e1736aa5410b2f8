"""Links between named places, in columns, and the parameter `closed`."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Annotated, Any

import numpy as np
import polars as pl
from numpy.typing import NDArray
from pydantic import AfterValidator, BeforeValidator

from ..contract.errors import ParameterError, listing, suggest
from ..contract.values import Name

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Graph:
    """Places are numbered by name and links by their ends, so the order of a table's rows changes nothing."""

    names: pl.Series
    tails: Integers
    heads: Integers
    rows: Integers  # Where each link stands in its table.

    @cached_property
    def keys(self) -> Integers:
        """Ascending, and equal for parallel links."""
        return self.tails * len(self.names) + self.heads

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return dict(
            zip(
                map(str.casefold, self.names.to_list()),
                range(len(self.names)),
                strict=True,
            )
        )

    def number(self, name: str) -> int | None:
        return self._numbers.get(" ".join(name.split()).casefold())

    def place(self, name: str, key: str) -> int:
        """The place that a parameter names."""
        if (number := self.number(name)) is None:
            raise ParameterError(
                key, f'unknown place "{name}" in {key}. {suggest(name, self.names)}'
            )
        return number

    def between(self, tail: int, head: int) -> range:
        key = tail * len(self.names) + head
        return range(*self.keys.searchsorted([key, key + 1]).tolist())

    def title(self, link: int) -> str:
        return (
            f"{self.names[int(self.tails[link])]}–{self.names[int(self.heads[link])]}"
        )

    def closed_links(
        self, closed: Iterable[Sequence[str]], directed: bool
    ) -> list[tuple[int, ...]]:
        """The links that each pair of names stands for."""
        groups = set()
        for origin, destination in closed:
            tail, head = self.place(origin, "closed"), self.place(destination, "closed")
            if not (
                links := {
                    *self.between(tail, head),
                    *(() if directed else self.between(head, tail)),
                }
            ):
                fault = f"there is no link from {origin} to {destination} to close."
                raise ParameterError(
                    "closed", f"{fault} {self.links_from(tail, head, directed)}"
                )
            groups.add(tuple(sorted(links)))
        return sorted(groups)

    def open_links(self, closed: Iterable[Sequence[int]]) -> Flags:
        is_open = np.ones(len(self.tails), dtype=bool)
        is_open[[link for links in closed for link in links]] = False
        return is_open

    def links_from(self, tail: int, head: int, directed: bool) -> str:
        """A sentence for someone who named a link that does not exist."""
        if self.between(head, tail):
            return f"Links are one-way, and that one runs from {self.names[head]} to {self.names[tail]}."
        ends = np.union1d(
            self.heads[self.tails == tail],
            self.tails[(self.heads == tail) & (not directed)],
        )
        return f"From {self.names[tail]}, links lead to: {listing(self.names.gather(ends)) or 'nowhere'}."

    def every_link(self) -> Iterator[list[list[str]]]:
        firsts = np.unique(self.keys, return_index=True)[1]
        ends = (self.names.gather(side[firsts]) for side in (self.tails, self.heads))
        return (
            [[origin, destination]] for origin, destination in zip(*ends, strict=True)
        )

    def every_pair(self) -> Iterator[list[list[str]]]:
        return (first + second for first, second in combinations(self.every_link(), 2))


def read_graph(
    frame: pl.DataFrame, ties: Sequence[Integers], more: pl.Series | None = None
) -> Graph:
    """A row with both `origin` and `destination` is a link. Parallel links are put in the order of `ties`,
    which have a value for each row. `more` are places that may have no link.
    """
    ends = pl.concat([frame["origin"], frame["destination"]])
    more = ends.clear() if more is None else more
    names, numbers = _numbered_places(ends, more) or _named_places(ends, more)
    tails, heads = numbers.reshape(2, -1)
    rows = np.flatnonzero((tails >= 0) & (heads >= 0))
    keys = tails * len(names) + heads
    rows = rows[keys[rows].argsort()]
    repeats = np.flatnonzero(np.diff(keys[rows]) == 0)
    parallel = rows[spots := np.union1d(repeats, repeats + 1)]
    rows[spots] = parallel[
        np.lexsort(
            [parallel, *(tie[parallel] for tie in reversed(ties)), keys[parallel]]
        )
    ]
    return Graph(names, tails[rows], heads[rows], rows)


def _named_places(ends: pl.Series, more: pl.Series) -> tuple[pl.Series, Integers]:
    """All names in order, and where each end stands among them, or -1 for a blank."""
    names = ends.unique().drop_nulls()
    if len(more) and len(unseen := more.filter(~more.is_in(names.implode()))):
        known = {name.casefold() for name in names}
        new = [name for name in set(unseen) if name.casefold() not in known]
        names = pl.concat([names, pl.Series(new, dtype=pl.String)])
    name = pl.col("name")
    # P9 comes before P10.
    names = names.to_frame("name").sort(
        name.str.strip_chars_end("0123456789"), name.str.len_bytes(), name
    )["name"]
    return names, _numbers_in(names, ends)


def _numbered_places(
    ends: pl.Series, more: pl.Series
) -> tuple[pl.Series, Integers] | None:
    """The same with no hashing or sorting of text, where places are plain small numbers, as in a DIMACS file."""
    texts = pl.concat([ends, more])
    if (texts < "1").any() or (
        parsed := texts.cast(pl.Int64, strict=False)
    ).null_count() > texts.null_count():
        return None
    if (numbers := parsed.fill_null(0).to_numpy()).max(initial=0) > 10 * len(numbers):
        return None
    is_used = np.bincount(numbers, minlength=1) > 0
    is_used[0] = False
    return pl.Series("name", np.flatnonzero(is_used)).cast(pl.String), (
        is_used.cumsum() - 1
    )[numbers[: len(ends)]]


def _numbers_in(names: pl.Series, wanted: pl.Series) -> Integers:
    """Where each wanted name stands, or -1."""
    return (
        wanted.cast(pl.Enum(names), strict=False)
        .to_physical()
        .cast(pl.Int64)
        .fill_null(-1)
        .to_numpy()
    )


def places_of(graph: Graph, wanted: pl.Series) -> Integers:
    """The places of another table, whatever their case. An unknown one is -1."""
    numbers = (
        _numbers_in(graph.names, wanted).copy()
        if len(wanted)
        else np.empty(0, dtype=np.int64)
    )
    for row in np.flatnonzero(numbers < 0).tolist():
        if (number := graph.number(wanted[row])) is not None:
            numbers[row] = number
    return numbers


def first_repeat(numbers: Integers) -> int | None:
    repeats = (~pl.Series(numbers).is_first_distinct()).arg_true()
    return repeats[0] if len(repeats) else None


def totals(places: Integers, amounts: Integers, count: int) -> Integers:
    """The sum at each place. `np.bincount` would add in floating point."""
    sums = np.zeros(count, dtype=np.int64)
    np.add.at(sums, places, amounts)
    return sums


def adjacency(tails: Integers, heads: Integers, count: int) -> Any:
    """The arcs as SciPy's graph routines take them."""
    from scipy.sparse import (
        csr_array,  # Slow to import, and reading a study does not need it.
    )

    return csr_array(
        (np.ones(len(tails)), (tails.astype(np.int32), heads.astype(np.int32))),
        shape=(count, count),
    )


# For `Model.every`, where the inputs have a `graph`.
EVERY_CLOSURE: Mapping[str, Mapping[str, Callable[[Any], Iterable[Any]]]] = {
    "closed": {
        "link": lambda inputs: inputs.graph.every_link(),
        "pair": lambda inputs: inputs.graph.every_pair(),
    }
}


def _as_pairs(value: Any) -> Any:
    if value is None:
        return []
    if isinstance(value, Mapping) and "every" in value:
        raise ValueError(
            'takes "every" only under grid. Here it must be a list of [origin, destination] pairs'
        )
    is_list = isinstance(value, list | tuple)
    pairs = (
        [value]
        if is_list
        and value
        and not any(isinstance(item, list | tuple) for item in value)
        else value
    )
    if not is_list or not all(
        isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs
    ):
        raise ValueError(
            "must be a list of [origin, destination] pairs, as in [[A, B], [B, C]]"
        )
    return pairs


Closed = Annotated[
    tuple[tuple[Name, Name], ...],
    BeforeValidator(_as_pairs),
    AfterValidator(lambda pairs: tuple(sorted(set(pairs)))),
]
