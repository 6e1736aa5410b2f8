"""Train numbers that a spreadsheet or a data frame has saved as amounts."""

import re
import unicodedata
from collections.abc import Collection
from decimal import Decimal

import polars as pl

from ...solvers.contract.tables import Table

_MAY_BE_AN_AMOUNT = r"^[0-9].*[.,' ’]|^[\uff10-\uff19]+$"
_AS_DECIMAL = re.compile(r"([0-9]+)[.,]0{1,2}")
# Without the point and the sign, 1E23 is a British train's number.
_WITH_EXPONENT = re.compile(r"[0-9][.,][0-9]{1,18}[eE]\+0?[0-9]")
_WITH_THOUSANDS = re.compile(r"[0-9]{1,3}[.,' ’][0-9]{3}")


def train_columns(frame: pl.DataFrame, table: Table) -> list[pl.Series]:
    """The columns of a parsed table that hold train numbers."""
    names = [column.name for column in table.columns if column.names_a_train]
    return [frame[name] for name in names if name in frame.columns]


def with_whole_train_numbers(frame: pl.DataFrame, table: Table) -> pl.DataFrame:
    """Read 2127.0 as 2127, so that all tables agree on a train's number."""
    for column in train_columns(frame, table):
        doubtful = column.filter(column.str.contains(_MAY_BE_AN_AMOUNT)).unique()
        if len(doubtful):
            written = set(column.unique())
            whole = {text: _whole_number(text, written) for text in doubtful}
            frame = frame.with_columns(column.replace(whole))
    return frame


def _whole_number(text: str, written: Collection[str]) -> str:
    """A train's number in plain digits, or else the text as it is."""
    if text.isdecimal():
        return unicodedata.normalize("NFKC", text)
    decimal = _AS_DECIMAL.fullmatch(text)
    if decimal:
        return decimal[1]
    if _WITH_EXPONENT.fullmatch(text):
        number = Decimal(text.replace(",", "."))
        return str(int(number)) if number == int(number) else text
    # 2.127 may be a name of its own, unless the column has 2127 too.
    digits = re.sub("[^0-9]", "", text)
    return digits if _WITH_THOUSANDS.fullmatch(text) and digits in written else text


def joins_trains(written: pl.DataFrame, whole: pl.DataFrame, table: Table) -> bool:
    """Whether some train's number was written in two ways."""
    columns = train_columns(written, table)
    return any(each.n_unique() != whole[each.name].n_unique() for each in columns)
