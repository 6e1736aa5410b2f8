"""Read a large, clean CSV file in columns. Whatever needs a decision or a message is left to the careful reader."""

import unicodedata
from collections.abc import Mapping

import polars as pl

from ...solvers.contract.tables import Column, Kind
from .column_values import LARGEST, cell_reader
from .delimited import LONGEST_LINE, MOST_CELLS, MOST_ROWS

_PLAIN = bytes(range(32, 127)).replace(b'"', b"") + b"\n"
_UNTIDY = r"^[ ']| $|  "
_NUMBERS = {Kind.COUNT: r"^[0-9]{1,10}$", Kind.AMOUNT: r"^[0-9]{1,10}(\.[0-9]{1,9})?$"}
_NUMBERS[Kind.SIGNED] = _NUMBERS[Kind.AMOUNT].replace("^", "^-?")
_SECONDS = r"^(0|-?[1-9][0-9]{0,8})$"


def clean_cells(data: bytes) -> pl.DataFrame | None:
    """Each line's cells as text, the header's too, if commas separate them and none needs tidying."""
    data = data.removeprefix(b"\xef\xbb\xbf")
    data = data.replace(b"\r\n", b"\n") if b"\r" in data else data
    if len(data) > MOST_ROWS and (
        data.count(b"\n") > MOST_ROWS or data.count(b",") > MOST_CELLS
    ):
        return None
    try:
        if other := data.translate(None, _PLAIN).decode():
            is_tidy = (
                '"' not in other
                and other.isprintable()
                and unicodedata.is_normalized("NFC", data.decode())
            )
            if not is_tidy:
                return None
        if data.startswith(b"\n"):
            return None
        cells = pl.read_csv(
            data.rstrip(b"\n"), has_header=False, infer_schema=False, quote_char=None
        )
    except (UnicodeDecodeError, pl.exceptions.PolarsError):
        return None
    if (
        cells.select(pl.sum_horizontal(pl.all().str.len_bytes().max() + 1)).item()
        > LONGEST_LINE
    ):
        return None
    if (b" " in data or b"'" in data) and any(
        column.str.contains(_UNTIDY).any() for column in cells
    ):
        return None
    return cells


def clean_values(
    cells: pl.DataFrame, columns: Mapping[int, Column], titles: list[str]
) -> pl.DataFrame | None:
    found = {index: cells.to_series(index).rename(titles[index]) for index in columns}
    stations = [
        found[index] for index, column in columns.items() if column.kind is Kind.STATION
    ]
    if stations and not _are_spelt_alike(pl.concat(stations).drop_nulls()):
        return None
    if any(
        found[index].has_nulls()
        for index, column in columns.items()
        if not column.may_be_blank
    ):
        return None
    kin = {
        one.kind: [found[i] for i, other in columns.items() if other.kind is one.kind]
        for one in columns.values()
    }
    try:
        return pl.DataFrame(
            [
                _values(found[index], column.kind, kin[column.kind])
                for index, column in columns.items()
            ]
        )
    except ValueError:
        return None


def _are_spelt_alike(names: pl.Series) -> bool:
    if (
        len(names)
        and names[0].isdigit()
        and not names.cast(pl.Int64, strict=False).has_nulls()
    ):
        return True  # Numbers have no case.
    names = names.unique()
    if (names.str.len_bytes() == names.str.len_chars()).all():
        return names.str.to_lowercase().n_unique() == len(names)
    return len({name.casefold() for name in names}) == len(names)


def _values(texts: pl.Series, kind: Kind, alike: list[pl.Series]) -> pl.Series:
    if kind.is_number:
        if (
            not texts.str.contains(_NUMBERS[kind]).all()
            or ((numbers := texts.cast(kind.dtype)).abs() > LARGEST).any()
        ):
            raise ValueError("not plain numbers")
        return numbers
    if kind in (Kind.TEXT, Kind.STATION):
        return texts
    if kind is Kind.SECONDS and all(
        column.str.contains(_SECONDS).all() for column in alike
    ):
        return texts.cast(kind.dtype)
    if kind not in (Kind.TIME, Kind.SECONDS, Kind.FLAG):
        raise ValueError("no quick way")
    read = cell_reader(
        kind, [text for column in alike for text in column.drop_nulls().unique()], ","
    )
    values = {text: read(text) for text in texts.drop_nulls().unique()}
    return (
        texts.replace_strict(values, return_dtype=kind.dtype)
        if values
        else texts.cast(pl.Int8).cast(kind.dtype)
    )
