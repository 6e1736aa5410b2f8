"""Train numbers that a spreadsheet or a data frame has saved as decimals."""

import polars as pl

from ...solvers.contract.tables import Table

_AS_DECIMAL = r"^([0-9]+)[.,]0{1,2}$"


def train_columns(frame: pl.DataFrame, table: Table) -> list[pl.Series]:
    """The columns of a parsed table that hold train numbers."""
    names = [column.name for column in table.columns if column.names_a_train]
    return [frame[name] for name in names if name in frame.columns]


def with_whole_train_numbers(frame: pl.DataFrame, table: Table) -> pl.DataFrame:
    """Read 2127.0 as 2127, so that all tables agree on a train's number."""
    columns = train_columns(frame, table)
    return frame.with_columns(each.str.replace(_AS_DECIMAL, "$1") for each in columns)


def joins_trains(written: pl.DataFrame, whole: pl.DataFrame, table: Table) -> bool:
    """Whether some train's number was written in two ways."""
    columns = train_columns(written, table)
    return any(each.n_unique() != whole[each.name].n_unique() for each in columns)
