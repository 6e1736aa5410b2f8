"""The scenarios of a grid, as numbers.

A scenario's *position* counts through every combination of the axes, the last axis fastest. Its *code*
on some of the axes counts in the same way through those alone.
"""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from math import prod

import numpy as np
from numpy.typing import NDArray

from ...solvers.contract.errors import suggest
from ..spec.document import Place, Value, describe, to_json
from ..spec.study_file import StudyFile
from .axes import Axis
from .sampling import MOST_COMBINATIONS, MOST_SAMPLED, Sample, sampled

Positions = NDArray[np.int64]

MOST_SCENARIOS = 10_000_000


class Grid:
    def __init__(self, study: StudyFile) -> None:
        self.axes = study.axes
        self.shape = [axis.size for axis in self.axes]
        place = study.place.at("grid")
        if study.has_empty_grid:
            raise place.error(
                'the grid is empty. Add an axis, or remove "grid" to run the base scenario alone.'
            )
        self._refuse_too_many(study.sample, place)
        self.strides = [
            prod(self.shape[index + 1 :]) for index in range(len(self.shape))
        ]
        if study.sample is None or study.sample.size >= prod(self.shape):
            self.positions: Positions = self._not_excluded(
                study, np.arange(prod(self.shape))
            )
        else:
            self.positions = sampled(
                self.shape, study.sample, lambda drawn: self._not_excluded(study, drawn)
            )
        if not len(self.positions):
            raise study.place.at("exclude").error(
                "the grid is empty, because every scenario is excluded. Exclude fewer."
            )

    def _refuse_too_many(self, sample: Sample | None, place: Place) -> None:
        most = MOST_COMBINATIONS if sample else MOST_SCENARIOS
        if prod(self.shape) > most:
            total, *sizes = (
                f"{n:,}" if n < 10**18 else f"{Decimal(n):.1e}"
                for n in (prod(self.shape), *self.shape)
            )
            raise place.error(
                f"the grid has {total} scenarios ({' × '.join(sizes)}), and the limit is {most:,}. "
                f"Use larger steps or fewer axes{'' if sample else ', or add a sample'}."
            )
        if sample and (
            axis := next((axis for axis in self.axes if axis.size > MOST_SAMPLED), None)
        ):
            raise axis.place.error(
                f"{axis.key} has more than the limit of {MOST_SAMPLED:,} values. Use larger steps."
            )

    def codes(self, axes: Iterable[int], positions: Positions) -> Positions:
        codes = np.zeros_like(positions)
        for axis in axes:
            codes = (
                codes * self.shape[axis]
                + positions // self.strides[axis] % self.shape[axis]
            )
        return codes

    def falling_along(self, keys: Sequence[str], positions: Positions) -> Positions:
        """Where these scenarios would be if any of these axes that rises were written the other way round."""
        for axis, size, stride in zip(self.axes, self.shape, self.strides, strict=True):
            if axis.key in keys:
                first, last = axis.values[0], axis.values[-1]
                if (
                    isinstance(first, int | Decimal)
                    and isinstance(last, int | Decimal)
                    and first < last
                ):
                    positions = (
                        positions
                        + (size - 1 - 2 * (positions // stride % size)) * stride
                    )
        return positions

    def index(self, axis: int, position: int) -> int:
        return position // self.strides[axis] % self.shape[axis]

    def distinct(self, axes: Sequence[int]) -> tuple[Positions, Positions]:
        """The codes that occur on these axes, in order, and a position that has each."""
        if (
            size := prod(self.shape[axis] for axis in axes)
        ) > MOST_SCENARIOS:  # Only a sample's grid is so large.
            codes, first = np.unique(
                self.codes(axes, self.positions), return_index=True
            )
            return codes, self.positions[first]
        example = np.full(size, -1)
        example[self.codes(axes, self.positions)[::-1]] = self.positions[::-1]
        codes = np.flatnonzero(example >= 0)
        return codes, example[codes]

    def _not_excluded(self, study: StudyFile, positions: Positions) -> Positions:
        place = study.place.at("exclude")
        rules = [] if study.exclude is None else study.exclude
        if not isinstance(rules, list):
            raise place.error(
                'exclude must be a list, with entries such as "- {max_carriages: 12}".'
            )
        keys = [axis.key for axis in self.axes]
        for number, rule in enumerate(rules):
            if not isinstance(rule, dict) or not rule:
                raise place.at(number).error(
                    "each entry of exclude must give values, as in {max_carriages: 12}."
                )
            matched = np.ones(len(positions), dtype=np.bool_)
            for key, written in rule.items():
                if key not in keys:
                    raise place.at(number, key).error(
                        f'"{key}" is not an axis of this study. {suggest(key, keys)}'
                    )
                hits = _matching(
                    self.axes[keys.index(key)],
                    written,
                    place.at(number, key),
                    study.warnings,
                )
                matched &= hits[self.codes([keys.index(key)], positions)]
            positions = positions[~matched]
        return positions


def _matching(
    axis: Axis, written: Value, place: Place, warnings: list[str]
) -> NDArray[np.bool_]:
    """Which of an axis's values are this value. Where the values are not lists, a list means any of its items."""
    name = describe if axis.cases else to_json
    labels = [name(value) for value in axis.values]
    takes_lists = any(isinstance(value, list) for value in axis.values)
    wanted = written if isinstance(written, list) and not takes_lists else [written]
    for value in wanted:
        if name(value) not in labels and not axis.is_override:
            message = f"{axis.key} never has the value {describe(value)}"
            if not isinstance(value, int | Decimal):
                raise place.error(
                    f"{message}. {suggest(describe(value), map(describe, axis.values))}"
                )
            warnings.append(f"{place}: {message}, so this excludes nothing.")
    return np.isin(labels, [name(value) for value in wanted])
