"""How a model adds its own sentences and charts to the report on a sweep."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

Row = Mapping[str, Any]


class SweepReader(Protocol):
    """A finished sweep, seen from the scenario that the report has chosen.

    Rows have the columns of the study's view or of the query. JSON comes as text.
    """

    def along(self, key: str) -> Sequence[Row]:
        """The scenarios that differ from the chosen one in this dotted key alone.

        They come in the order of its values. There are none if it is not an axis.
        """
        ...

    def ask(
        self, query: str, along: str, arguments: Sequence[str] = ()
    ) -> Sequence[Row]:
        """A named query's rows for the chosen scenario, with only `along` left free.

        There are none if the query does not suit the study.
        """
        ...


class Mark(NamedTuple):
    """An upright line across a chart, with a label above it."""

    at: float
    label: str


class StepChart(NamedTuple):
    """Counts that hold from each value of an axis to the next.

    Each of the `series` has a name, and a count for each of the `values`. `across`
    and `up` are the titles of the chart's axes.
    """

    title: str
    about: str
    across: str
    up: str
    values: Sequence[float]
    series: Mapping[str, Sequence[float | None]]
    marks: Sequence[Mark] = ()


class Insights(NamedTuple):
    """What a model has to say about a sweep. All of it is plain text, not markup."""

    sentences: Sequence[str] = ()
    charts: Sequence[StepChart] = ()
