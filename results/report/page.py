"""Put the report together, and save it."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl
from jinja2 import Template
from plotly.offline import get_plotlyjs

from ...solvers.contract.errors import InputError
from ..database import opened
from .charts import drawn
from .facts import Facts
from .grid_charts import grid_charts
from .sentences import sentences
from .style import Chart


def write_report(
    database: Path, output: Path, study: str | None = None, scenario: str | None = None
) -> str:
    """Write the report on a study, and return the study's name.

    The page appears whole, so a reader never sees half of one.
    """
    is_database = output.exists() and database.exists() and output.samefile(database)
    if output.is_dir() or is_database:
        raise InputError(
            f"{output}: is a folder, or the database itself. "
            "Choose another file for -o."
        )
    with opened(database) as connection:
        facts = Facts(connection, study, scenario)
    draft = output.with_name(f".{output.name}.draft")
    try:
        draft.write_text(_page(facts), encoding="utf-8")
        draft.replace(output)
    except OSError as error:
        raise InputError(
            f"{output}: cannot be written ({error.strerror}). "
            "Choose another file for -o."
        ) from None
    return facts.study


def _page(facts: Facts) -> str:
    of_grid = grid_charts(facts)
    of_plan = plan_charts(facts)
    template = Template(_read("page.html"), autoescape=True)
    return template.render(
        facts=facts,
        sentences=sentences(facts),
        of_grid=of_grid,
        of_plan=of_plan,
        data=_data_for_script(facts, of_grid + of_plan),
        plotly=get_plotlyjs(),
        script=_read("page.js"),
    )


def plan_charts(facts: Facts) -> list[Chart]:
    """The model's pictures of the chosen scenario's plan."""
    model = facts.model
    if model is None or model.pictures is None or not facts.chosen.plan:
        return []
    return [drawn(picture) for picture in model.pictures(facts.chosen.plan)]


def _data_for_script(facts: Facts, charts: Sequence[Chart]) -> dict[str, object]:
    """All that page.js needs for the charts, the heat map and the table."""
    columns = ["scenario_id", *facts.axes.values(), "status", *facts.metrics]
    optima_first = facts.rows.sort(pl.col("status") != "optimal", maintain_order=True)
    varying = [
        column
        for column in facts.axes.values()
        if facts.everything[column].n_unique() > 1
    ]
    return {
        "charts": [{"data": chart.data, "layout": chart.layout} for chart in charts],
        "columns": columns,
        "rows": optima_first.select(columns).rows(),
        "axes": varying,
        "metrics": facts.metrics,
        "metric": facts.main_metric,
        "centre": {column: facts.centre[column] for column in columns},
    }


def _read(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")
