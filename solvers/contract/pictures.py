"""How a model describes a picture of a plan: lines through the day, or on a map. The report draws them."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, groupby
from typing import NamedTuple

from ..shared.clock import parse_time


class Stroke(NamedTuple):
    """Strokes of one `series` share a colour and a line in the legend. `label` is written beside it."""

    series: str
    points: Sequence[
        tuple[float, float | str]
    ]  # Across, and a number or one of the picture's rows.
    about: str = ""
    label: str = ""


class Spot(NamedTuple):
    name: str
    x: float
    y: float


class Picture(NamedTuple):
    """Across is the hour of the day, unless `across` names another measure. With `spots` it is a map, with no axes."""

    title: str
    about: str
    axis: str
    strokes: Sequence[Stroke]
    rows: Sequence[str] = ()  # From the top, if the vertical axis has names.
    heights: Sequence[float] = ()  # Where each row lies, if they are not evenly spaced.
    apart: bool = False  # Each series gets a strip of its own.
    across: str = ""
    spots: Sequence[Spot] = ()


def hour(time: str) -> float:
    return parse_time(time) / 3600


def staircase(
    start: int, changes: Iterable[tuple[float, int]], span: tuple[float, float]
) -> list[tuple[float, float]]:
    """A count through the day."""
    steps = [
        (time, sum(n for _, n in group))
        for time, group in groupby(sorted(changes), lambda change: change[0])
    ]
    levels = list(accumulate((n for _, n in steps), initial=start))
    times = [span[0], *(time for time, _ in steps), span[1]]
    return [
        (time, level)
        for index, level in enumerate(levels)
        for time in times[index : index + 2]
    ]
