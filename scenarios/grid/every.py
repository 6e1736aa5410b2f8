"""Axes that stand for everything of one sort in the inputs, as in `closed: {every: link}`."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product

from ...solvers.contract.errors import counted, suggest
from ..spec.document import Value, to_json
from ..spec.study_file import StudyFile
from ..tables.inputs import InputReader
from .axes import Axis, Every

_MOST_VALUES = 200_000
_MOST_VARIANTS = 1_000


def write_out_axes(study: StudyFile, reader: InputReader) -> None:
    # All words come first: no axis can be written out while one over the inputs has no values.
    for axis in study.axes:
        if isinstance(axis.values, Every):
            _check_word(axis, axis.values.word, study)
    study.axes = [
        replace(axis, values=_values(axis, axis.values.word, study, reader))
        if isinstance(axis.values, Every)
        else axis
        for axis in study.axes
    ]


def _check_word(axis: Axis, sort: str, study: StudyFile) -> None:
    if not (sorts := study.model.every.get(axis.key)):
        others = (
            f" It suits: {', '.join(study.model.every)}." if study.model.every else ""
        )
        raise axis.place.error(
            f'{axis.key} cannot take "every". List its values.{others}'
        )
    if sort not in sorts:
        raise axis.place.error(
            f'{axis.key} cannot stand for every "{sort}". {suggest(sort, sorts)}'
        )


def _values(
    axis: Axis, sort: str, study: StudyFile, reader: InputReader
) -> list[Value]:
    """Where the inputs vary, those that each variant has."""
    write_out = study.model.every[axis.key][sort]
    variants: list[dict[str, Value]] = []
    for inputs in _variants(axis, study, reader):
        if (
            len(values := list(islice(write_out(inputs), _MOST_VALUES + 1)))
            > _MOST_VALUES
        ):
            raise axis.place.error(
                f"every {sort} gives {axis.key} more than the limit of {_MOST_VALUES:,} values. List those that matter."
            )
        variants.append({to_json(value): value for value in values})
    common = [
        value
        for key, value in variants[0].items()
        if all(key in other for other in variants)
    ]
    if not common:
        raise axis.place.error(
            f"the grid is empty, because the inputs have no {sort} for {axis.key}. List its values."
        )
    if left := len(set().union(*variants)) - len(common):
        study.warnings.append(
            f"{axis.place}: {axis.key} leaves out {counted(left, 'value')} that only some inputs have."
        )
    return common


def _variants(axis: Axis, study: StudyFile, reader: InputReader) -> Iterator[object]:
    varied = [
        other
        for other in study.axes
        if any(path[0] == "inputs" for path in other.paths)
    ]
    for count, steps in enumerate(
        product(*(range(min(other.size, _MOST_VARIANTS + 1)) for other in varied))
    ):
        if count == _MOST_VARIANTS:
            raise axis.place.error(
                f'"every" takes at most {_MOST_VARIANTS:,} variants of the inputs. List the values.'
            )
        swept = [
            setting
            for other, step in zip(varied, steps, strict=True)
            for setting in other.settings(step)
        ]
        settings = sorted(
            [*study.base, *study.overrides, *swept],
            key=lambda setting: setting.is_override,
        )
        yield reader.read(
            [setting for setting in settings if setting.path[0] == "inputs"]
        ).prepared
