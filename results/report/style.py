"""What all the report's charts share.

Colour never stands alone: a dash or a mark repeats it.
"""

from html import escape
from typing import Any, NamedTuple

from ...solvers.shared.phrases import cell

# A trace, a layout or a part of one, as Plotly takes it.
Spec = dict[str, Any]

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
_COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#000000",
    "#E69F00",
    "#56B4E9",
    "#777777",
)
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x")


class Chart(NamedTuple):
    """A Plotly figure, with the heading and the sentence that go above it.

    Charts with one title and a `choice` each are shown one at a time.
    """

    title: str
    about: str
    data: list[Spec]
    layout: Spec
    choice: str = ""


class Look(NamedTuple):
    """What tells one series of a chart from the others."""

    colour: str
    dash: str
    symbol: str


def look_of(series: int) -> Look:
    """The look of a chart's series with this number, counted from 0."""
    return Look(
        _COLOURS[series % len(_COLOURS)],
        _DASHES[series % len(_DASHES)],
        _SYMBOLS[series % len(_SYMBOLS)],
    )


def as_text(value: object) -> str:
    """A value as a label. It is escaped, because Plotly reads tags in its labels."""
    return escape(cell(value), quote=False)


def axis(title: str, **more: object) -> Spec:
    """An axis with this title, and any more of Plotly's settings."""
    return {
        "title": {"text": as_text(title), "standoff": 10},
        "automargin": True,
        "zeroline": False,
        "exponentformat": "none",
        "separatethousands": True,
        **more,
    }
