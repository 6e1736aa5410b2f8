"""The axes of a grid: lists, exact ranges of decimals or times, and named cases."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any

import polars as pl

from ...solvers.contract.errors import suggest
from ...solvers.shared.clock import format_time, parse_time
from ..spec.document import Place, Value, describe, to_json
from ..spec.settings import KeyPath, Setting

CASE = "case"
_RANGE_KEYS = ("from", "to", "step")
_STEPS_AT_ONCE = 10_000


@dataclass(frozen=True)
class Steps(Sequence[Value]):
    """A range that is never written out, so that its size can be refused at once."""

    start: int | Decimal
    step: int | Decimal
    size: int
    are_times: bool = False  # Then `start` and `step` are seconds.

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: Any) -> Any:
        with localcontext(prec=200):
            value = self.start + self.step * range(self.size)[index]
        return format_time(int(value)) if self.are_times else value

    def __iter__(self) -> Iterator[Value]:
        for first in range(0, self.size, _STEPS_AT_ONCE):
            yield from self._written_out(first, min(first + _STEPS_AT_ONCE, self.size))

    def _written_out(self, first: int, end: int) -> Sequence[Value]:
        start, step = self.start, self.step
        with localcontext(prec=200):
            values = [start + step * index for index in range(first, end)]
        if self.are_times:
            return [format_time(int(value)) for value in values]
        return values

    def as_json(self) -> pl.Series | None:
        """Each value as `to_json` writes it. None unless they are modest numbers."""
        exponents = [
            Decimal(each).as_tuple().exponent for each in (self.start, self.step)
        ]
        places = max(0, *(-int(exponent) for exponent in exponents))
        scale = 10**places
        start, step = Fraction(self.start) * scale, Fraction(self.step) * scale
        if self.are_times or max(scale, abs(start) + abs(step) * self.size) > 10**18:
            return None
        scaled = pl.int_range(self.size) * int(step) + int(start)
        sign = pl.when(scaled < 0).then(pl.lit("-")).otherwise(pl.lit(""))
        whole = scaled.abs() // scale
        decimals = (scaled.abs() % scale).cast(pl.String).str.zfill(places)
        text = pl.concat_str(sign, whole, pl.lit("."), decimals)
        return pl.select(
            text.str.strip_chars_end("0").str.strip_suffix(".")
        ).to_series()


class Every(list[Value]):
    """The values of an axis that every.py fills in, once the inputs are read."""

    def __init__(self, word: str) -> None:
        super().__init__()
        self.word = word


@dataclass(frozen=True)
class Axis:
    """One key that a study sweeps, with its values.

    The axis of cases has their names as values, and their settings in `cases`.
    """

    path: KeyPath
    values: Sequence[Value]
    place: Place
    cases: Sequence[Sequence[Setting]] = ()
    is_override: bool = False
    title: str | None = None  # It may be a synonym of the path.

    @property
    def key(self) -> str:
        """The dotted key, as the study file writes it."""
        return self.title or ".".join(self.path)

    @property
    def size(self) -> int:
        """The number of values, which may be too large for `len()` and its 64 bits."""
        if isinstance(self.values, Steps):
            return self.values.size
        return len(self.values)

    @property
    def paths(self) -> list[KeyPath]:
        """The keys that it sets, each once."""
        if not self.cases:
            return [self.path]
        paths = [setting.path for case in self.cases for setting in case]
        return list(dict.fromkeys(paths))

    def sets(self, name: str) -> bool:
        """Whether it sets this parameter, or any part of it."""
        return any(path[0] == name for path in self.paths)

    def settings(self, index: int) -> Sequence[Setting]:
        """What one step of the axis sets."""
        if self.cases:
            return self.cases[index]
        place = self.place.at(index)
        return [Setting(self.path, self.values[index], place, self.is_override)]


def is_range(value: Value) -> bool:
    """Whether a value is written as a range, such as `{from: 1, to: 5}`."""
    return isinstance(value, dict) and any(key in value for key in _RANGE_KEYS)


def is_every(value: Value) -> bool:
    """Whether a value is written as `{every: ...}`."""
    return isinstance(value, dict) and list(value) == ["every"]


def axis_values(
    key: str, written: Value, place: Place, warnings: list[str]
) -> Sequence[Value]:
    """Read an axis's values from a list, a range or an `every`."""
    if isinstance(written, dict) and is_every(written):
        return Every(describe(written["every"]))
    if isinstance(written, dict) and is_range(written):
        return _steps(key, written, place, warnings)
    if written is None or written in ([], {}):
        raise place.error(
            f"the grid is empty, because {key} has no values. "
            "List at least one, or remove it."
        )
    if not isinstance(written, list):
        message = (
            f"{key} must have a list of values, as in [1, 2], "
            "or a range, as in {from: 1, to: 2, step: 0.1}."
        )
        if isinstance(written, dict):
            part = next(iter(written))
            message += f' For a part of it, use a dotted key such as "{key}.{part}".'
        raise place.error(message)
    _refuse_repeats(key, written, place)
    return written


def _refuse_repeats(key: str, values: list[Value], place: Place) -> None:
    seen = set()
    for index, value in enumerate(values):
        text = to_json(value)
        if text in seen:
            raise place.at(index).error(
                f"{key} has the value {describe(value)} twice. Remove one."
            )
        seen.add(text)


def _steps(
    key: str, written: dict[str, Value], place: Place, warnings: list[str]
) -> Steps:
    for name in written:
        if name not in _RANGE_KEYS:
            raise place.at(name).error(
                f'unknown key "{name}" in the range of {key}. '
                f"{suggest(name, _RANGE_KEYS)}"
            )
    start = written.get("from")
    end = written.get("to")
    step = written.get("step", 1)
    are_times = any(isinstance(value, str) and ":" in value for value in (start, end))
    read = _seconds if are_times else _number
    first = read(key, "from", start, place)
    last = read(key, "to", end, place)
    stride = read(key, "step", step, place)
    if stride == 0:
        raise place.at("step").error(
            f"the range of {key} has a step of 0. Give it a size."
        )
    count = (Fraction(last) - Fraction(first)) / Fraction(stride)
    if count < 0:
        remedy = "Swap the ends."
        if are_times:
            remedy = "Swap the ends, or after midnight write 00:10 as 24:10."
        raise place.error(
            f"the grid is empty, because {key} cannot get from {start} to {end} in "
            f"steps of {step}. {remedy}"
        )
    steps = Steps(first, stride, int(count) + 1, are_times)
    if count.denominator != 1:
        if "step" not in written:
            raise place.error(
                f"the range of {key} does not reach {end} in steps of 1. "
                'Give it a "step".'
            )
        warnings.append(
            f"{place}: steps of {step} do not land on {end}, "
            f"so {key} ends at {describe(steps[-1])}."
        )
    return steps


def _number(key: str, name: str, value: Value, place: Place) -> int | Decimal:
    if isinstance(value, bool) or not isinstance(value, int | Decimal):
        raise place.at(name).error(f'the range of {key} needs a number for "{name}".')
    return value


def _seconds(key: str, name: str, value: Value, place: Place) -> int:
    """Read an end of a range of times, or its step, which is written in minutes."""
    if name == "step":
        if type(value) is int:
            return 60 * value
        wanted = "whole minutes, such as 30,"
    else:
        if isinstance(value, str):
            with suppress(ValueError):
                return parse_time(value)
        wanted = 'a time, such as "07:00",'
    raise place.at(name).error(f'the range of {key} needs {wanted} for "{name}".')
