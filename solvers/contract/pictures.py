"""How a model describes a picture of a plan, which the report then draws.

A picture is made of lines, either through time or on a map.
"""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from ..shared.clock import plan_seconds


class Stroke(NamedTuple):
    """One line of a picture.

    Strokes of one `series` share a colour and a line in the legend. `about` shows when
    the pointer is on the stroke, and `label` is written beside it.
    """

    series: str
    # How far across each point is, and a number or one of the picture's rows.
    points: Sequence[tuple[float, float | str]]
    about: str = ""
    label: str = ""


class Spot(NamedTuple):
    """A named place on a map."""

    name: str
    x: float
    y: float


class Picture(NamedTuple):
    """One drawing of a plan.

    Across is the hour since the cycle's start, unless `across` names another measure.
    With `spots` it is a map, with no axes.
    """

    title: str
    about: str
    axis: str
    strokes: Sequence[Stroke]
    rows: Sequence[str] = ()  # From the top, if the vertical axis has names.
    heights: Sequence[float] = ()  # Where each row lies, if they are not evenly spaced.
    apart: bool = False  # Each series gets a strip of its own.
    across: str = ""
    spots: Sequence[Spot] = ()
    days: int = 1  # In the cycle. With more than one, the clock names them.
    # Pictures with one title and a choice each are shown one at a time.
    choice: str = ""
    opens_on_one_day: bool = False


def hour(time: str) -> float:
    """A plan's time in hours, as in 7.5 for "07:30" and 31 for "31:00"."""
    return plan_seconds(time) / 3600


def staircase(
    start: int, changes: Iterable[tuple[float, int]], span: tuple[float, float]
) -> list[tuple[float, float]]:
    """The corners of a line that follows a count through time.

    The count begins at `start`, and each change is a time and what it adds then.
    """
    first, last = span
    level = start
    corners: list[tuple[float, float]] = [(first, level)]
    for time, together in groupby(sorted(changes), key=lambda change: change[0]):
        corners.append((time, level))
        level += sum(added for _, added in together)
        corners.append((time, level))
    corners.append((last, level))
    return corners
