"""Put the report together, and save it."""

from pathlib import Path

import polars as pl
from jinja2 import Template
from plotly.offline import get_plotlyjs

from ...solvers.contract.errors import InputError
from ...solvers.registry import MODELS
from ..database import opened
from .charts import drawn, fleet_against_ratio, tornado, trade_off
from .facts import Facts


def write_report(
    database: Path, output: Path, study: str | None = None, scenario: str | None = None
) -> str:
    """Returns the study's name. A reader never sees half a page."""
    if output.is_dir() or (
        output.exists() and database.exists() and output.samefile(database)
    ):
        raise InputError(
            f"{output}: is a folder, or the database itself. Choose another file for -o."
        )
    with opened(database) as connection:
        facts = Facts(connection, study, scenario)
    draft = output.with_name(f".{output.name}.draft")
    try:
        draft.write_text(_page(facts), encoding="utf-8")
        draft.replace(output)
    except OSError as error:
        raise InputError(
            f"{output}: cannot be written ({error.strerror}). Choose another file for -o."
        ) from None
    return facts.study


def _page(facts: Facts) -> str:
    model = MODELS.get(facts.chosen.model)
    pictures = (
        model.pictures(facts.chosen.plan)
        if model and model.pictures and facts.chosen.plan
        else ()
    )
    general, of_plan = (
        [*fleet_against_ratio(facts), *tornado(facts), *trade_off(facts)],
        list(map(drawn, pictures)),
    )
    columns = ["scenario_id", *facts.axes.values(), "status", *facts.metrics]
    data = {
        "charts": [
            {"data": chart.data, "layout": chart.layout}
            for chart in (*general, *of_plan)
        ],
        "columns": columns,
        "rows": facts.rows.sort(pl.col("status") != "optimal", maintain_order=True)
        .select(columns)
        .rows(),
        "axes": [
            column
            for column in facts.axes.values()
            if facts.everything[column].n_unique() > 1
        ],
        "metrics": facts.metrics,
        "metric": facts.main_metric,
        "centre": {column: facts.centre[column] for column in columns},
    }
    here = Path(__file__).parent
    return Template(
        (here / "page.html").read_text(encoding="utf-8"), autoescape=True
    ).render(
        facts=facts,
        general=general,
        of_plan=of_plan,
        data=data,
        plotly=get_plotlyjs(),
        script=(here / "page.js").read_text(encoding="utf-8"),
    )
