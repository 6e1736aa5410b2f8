"""DIMACS max-flow and min-cost files. A table with a `cost` column takes the second sort.

An arc is a row of `origin`, `destination` and `capacity`, with `lower` and `cost` for min-cost. A node's line is a row
with no `destination`: it has a `role` (s or t) for max-flow, and a `supply` for min-cost.
"""

import re
from typing import NamedTuple, NoReturn

import numpy as np
import polars as pl

from ....solvers.contract.errors import InputError, counted
from ....solvers.contract.tables import Kind
from ..delimited import MOST_ROWS
from . import Parsed, Source

_SUFFIXES = (".max", ".min", ".dimacs")
_START = re.compile(
    rb"(?:[ \t]*+(?:[c#%][^\r\n]*+)?[\r\n]++)*+[ \t]*+(?:p[ \t]+[a-z]+[ \t]+[-\d]|[na] +\d+ +[-\w]+\s)",
    re.IGNORECASE,
)
_SNIFFED_BYTES = 2**18
_MOST_LINES = 3 * MOST_ROWS
_LARGEST = 10**12
_FIELDS = [f"field_{number}" for number in range(7)]


class Sort(NamedTuple):
    word: str
    title: str
    numbers: tuple[str, ...]
    arc: str
    node: str


_MAX = Sort(
    "max", "max-flow", ("capacity",), "a FROM TO CAPACITY", 'n NODE s" or "n NODE t'
)
_MIN = Sort(
    "min",
    "min-cost",
    ("lower", "capacity", "cost"),
    "a FROM TO LOWER CAPACITY COST",
    "n NODE SUPPLY",
)


def read(source: Source) -> Parsed | None:
    # Without its byte-order mark and zero bytes, the start reads alike in every encoding.
    start = (
        source.data[:_SNIFFED_BYTES]
        .lstrip(b"\xef\xbb\xbf\xff\xfe\0")
        .replace(b"\0", b"")
    )
    if (
        not (_START.match(start) or source.path.suffix.lower() in _SUFFIXES)
        or source.text is None
    ):
        return None
    sort = (
        _MIN if any(column.name == "cost" for column in source.table.columns) else _MAX
    )
    return _File(source.name, sort).parse(source.text)


class _File:
    def __init__(self, name: str, sort: Sort) -> None:
        self._name, self._sort = name, sort

    def parse(self, text: str) -> Parsed:
        lines, letter = self._split(text), pl.col(_FIELDS[0])
        is_arc = (lines[_FIELDS[0]] == "a") | (lines[_FIELDS[0]] == "A")
        arcs, others = lines.filter(is_arc), lines.filter(~is_arc)
        others = others.with_columns(letter.str.to_lowercase()).filter(
            ~letter.str.contains("^[c#%]")
        )
        self._refuse(
            others,
            ~others[_FIELDS[0]].is_in(["p", "n"]),
            "a DIMACS line starts with c, p, n or a. Correct it.",
        )
        count = self._node_count(others.filter(letter == "p"), len(arcs))
        frame = pl.concat(
            [self._arcs(arcs, count), self._nodes(others.filter(letter == "n"), count)],
            how="diagonal",
        )
        return Parsed(frame.drop("line"), frame["line"].to_list())

    def _split(self, text: str) -> pl.DataFrame:
        """A row for each line, with its first words."""
        if text.count("\n") > _MOST_LINES:
            raise InputError(
                f"{self._name}: has more than the limit of {_MOST_LINES:,} lines. Split the study."
            )
        # The added header sets the width, whatever the first line holds.
        data = (
            f"{' '.join(_FIELDS)}\n{text}".replace("\t", " ")
            .replace("\xa0", " ")
            .encode()
        )
        letters = np.frombuffer(data, dtype=np.uint8)
        if (spare := (letters[1:] == ord(" ")) & (letters[:-1] <= ord(" "))).any():
            data = letters[np.append(True, ~spare)].tobytes()
        frame = pl.read_csv(
            data,
            separator=" ",
            quote_char=None,
            infer_schema=False,
            truncate_ragged_lines=True,
        )
        return frame.with_row_index("line", 1)

    def _fail(self, line: int, fault: str) -> NoReturn:
        raise InputError(f"{self._name}, line {line}: {fault}")

    def _refuse(
        self, lines: pl.DataFrame, wrong: pl.Series, fault: str, field: int = 0
    ) -> None:
        """Name the first wrong line. `fault` may have {} for one of its words."""
        if wrong.any():
            row = lines.row(wrong.arg_true()[0], named=True)
            self._fail(row["line"], fault.format(row[_FIELDS[field]][:40]))

    def _node_count(self, problems: pl.DataFrame, arcs: int) -> int:
        form = f'"p {self._sort.word} NODES ARCS"'
        if problems.is_empty():
            raise InputError(
                f"{self._name}: has no problem line. Add {form} before the nodes and arcs."
            )
        if len(problems) > 1:
            self._fail(
                problems["line"][1],
                "this is a second problem line. Keep one network in a file.",
            )
        line, _, word, *rest = problems.row(0)
        if word and word.lower() != self._sort.word:
            self._fail(
                line,
                f'this is a "{word[:40]}" problem. The model reads DIMACS {self._sort.title} files: {form}.',
            )
        if any(rest[2:]) or not all(
            re.fullmatch(r"[0-9]{1,18}", count or "") for count in rest[:2]
        ):
            self._fail(
                line, f"write the problem line as {form}, with two whole numbers."
            )
        if max(int(rest[1]), arcs) > MOST_ROWS:
            self._fail(
                line,
                f"there are more than the limit of {MOST_ROWS:,} arcs. Split the study.",
            )
        if int(rest[1]) != arcs:
            promise = f"this promises {counted(int(rest[1]), 'arc')}, and the file has {arcs:,}"
            self._fail(line, f"{promise}. Correct the count, or fetch the whole file.")
        if not arcs:
            self._fail(line, "there are no arcs. Add some.")
        return int(rest[0])

    def _arcs(self, lines: pl.DataFrame, count: int) -> pl.DataFrame:
        self._need_words(lines, 3 + len(self._sort.numbers), self._sort.arc)
        ends = {
            "origin": self._node(lines, 1, count),
            "destination": self._node(lines, 2, count),
        }
        numbers = {
            title: self._number(lines, field, title)
            for field, title in enumerate(self._sort.numbers, 3)
        }
        return pl.DataFrame({"line": lines["line"]} | ends | numbers)

    def _nodes(self, lines: pl.DataFrame, count: int) -> pl.DataFrame:
        self._need_words(lines, 3, self._sort.node)
        nodes = self._node(lines, 1, count)
        self._refuse(
            lines,
            ~nodes.is_first_distinct(),
            "node {} has a line already. Remove one.",
            1,
        )
        if self._sort is _MIN:
            return pl.DataFrame(
                {
                    "line": lines["line"],
                    "origin": nodes,
                    "supply": self._number(lines, 2, "supply"),
                }
            )
        roles = lines[_FIELDS[2]].str.to_lowercase()
        self._refuse(
            lines, ~roles.is_in(["s", "t"]), f'write a node as "{self._sort.node}".'
        )
        return pl.DataFrame({"line": lines["line"], "origin": nodes, "role": roles})

    def _need_words(self, lines: pl.DataFrame, words: int, form: str) -> None:
        wrong = (
            lines[_FIELDS[words - 1]].is_null() | lines[_FIELDS[words]].is_not_null()
        )
        self._refuse(lines, wrong, f'write this line as "{form}".')

    def _node(self, lines: pl.DataFrame, field: int, count: int) -> pl.Series:
        numbers = (texts := lines[_FIELDS[field]]).cast(pl.Int64, strict=False)
        fault = f'there is no node "{{}}". The problem line numbers them from 1 to {count:,}.'
        self._refuse(
            lines, ~numbers.is_between(1, count).fill_null(False), fault, field
        )
        return (
            numbers.cast(pl.String) if (texts < "1").any() else texts
        )  # 07 and +7 are node 7.

    def _number(self, lines: pl.DataFrame, field: int, title: str) -> pl.Series:
        texts = lines[_FIELDS[field]]
        whole = texts.cast(pl.Int64, strict=False)
        sizes = (
            texts.cast(pl.Float64, strict=False).fill_nan(None)
            if whole.has_nulls()
            else whole
        )
        self._refuse(
            lines,
            sizes.is_null(),
            f'{title} "{{}}" is not a number. Write digits only.',
            field,
        )
        fault = f'{title} "{{}}" is too large, and could overflow. It must be at most {_LARGEST:,}.'
        self._refuse(lines, ~sizes.is_between(-_LARGEST, _LARGEST), fault, field)
        if title in ("lower", "capacity"):
            self._refuse(
                lines,
                sizes < 0,
                f'{title} "{{}}" is negative. It must be 0 or more.',
                field,
            )
        numbers = (texts if whole.has_nulls() else whole).cast(
            Kind.SIGNED.dtype, strict=False
        )
        self._refuse(
            lines,
            numbers.is_null(),
            f'{title} "{{}}" is not a plain number. Write digits only.',
            field,
        )
        return numbers
