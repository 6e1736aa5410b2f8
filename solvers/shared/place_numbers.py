"""Number the places of a table of links, in the order of their names."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

# All names in order, and where each end of a link stands among them: -1 for a blank.
Numbering = tuple[pl.Series, NDArray[np.int64]]


def number_places(ends: pl.Series, more: pl.Series) -> Numbering:
    """Number the ends of the links, and `more` places that may have no link."""
    return _by_number(ends, more) or _by_name(ends, more)


def positions_in(names: pl.Series, wanted: pl.Series) -> NDArray[np.int64]:
    """Where each wanted name stands among `names`, or -1."""
    positions = wanted.cast(pl.Enum(names), strict=False).to_physical()
    return positions.cast(pl.Int64).fill_null(-1).to_numpy()


def _by_name(ends: pl.Series, more: pl.Series) -> Numbering:
    names = ends.unique().drop_nulls()
    if len(more):
        names = _with_new_names(names, more)
    # P9 comes before P10.
    name = pl.col("name")
    stem = name.str.strip_chars_end("0123456789")
    names = names.to_frame("name").sort(stem, name.str.len_bytes(), name)["name"]
    return names, positions_in(names, ends)


def _with_new_names(names: pl.Series, more: pl.Series) -> pl.Series:
    """Add those of `more` that are not among the names in any case of letters."""
    unseen = more.filter(~more.is_in(names.implode()))
    if not len(unseen):
        return names
    known = {name.casefold() for name in names}
    new = [name for name in set(unseen) if name.casefold() not in known]
    return pl.concat([names, pl.Series(new, dtype=pl.String)])


def _by_number(ends: pl.Series, more: pl.Series) -> Numbering | None:
    """The same as `_by_name`, with no hashing or sorting of text.

    None unless all places are plain small numbers, as in a DIMACS file.
    """
    texts = pl.concat([ends, more])
    # A sign or a leading zero would be lost in a number, and 0 stands for a blank.
    if (texts < "1").any():
        return None
    parsed = texts.cast(pl.Int64, strict=False)
    if parsed.null_count() > texts.null_count():
        return None
    numbers = parsed.fill_null(0).to_numpy()
    if numbers.max(initial=0) > 10 * len(numbers):
        return None

    is_used = np.bincount(numbers, minlength=1) > 0
    is_used[0] = False
    names = pl.Series("name", np.flatnonzero(is_used)).cast(pl.String)
    positions = is_used.cumsum() - 1
    return names, positions[numbers[: len(ends)]]
