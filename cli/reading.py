"""`railsweep sql`, `query` and `show`: the commands that read the database."""

from pathlib import Path

import polars as pl

from ..results.database import Rows, fetch, opened
from ..results.lookup import find_scenario
from ..results.named import named_queries, prepare_query
from .export import export
from .terminal import complain, print_json, say


def run_sql(query: str, database: Path, format: str | None, output: Path | None) -> None:
    with opened(database) as connection:
        rows = fetch(connection, query)
    export(rows, format, output, database)


def list_queries(database: Path, format: str | None, output: Path | None) -> None:
    rows = [(name, query.about) for name, query in named_queries().items()]
    export(Rows(pl.DataFrame(rows, ["query", "shows"], orient="row")), format, output, database)


def run_query(
    name: str, database: Path, study: str | None, format: str | None, output: Path | None, show_sql: bool
) -> None:
    with opened(database) as connection:
        query = prepare_query(connection, name, study)
        rows = None if show_sql else fetch(connection, query.sql)
    if rows is None:
        say(query.sql)
        return
    if study is None:
        complain(f"Study {query.study}; choose another with --study.")
    export(rows, format, output, database)
    if rows.frame.is_empty():
        complain(f"There is nothing to compare: {name} needs {query.needs}")


def show_scenario(prefix: str, database: Path, as_json: bool) -> None:
    # Imported here: plain SQL needs no model, and should start fast.
    from ..solvers.registry import MODELS
    from .scenario import AnswerView, print_answer, print_pairs

    with opened(database) as connection:
        found = find_scenario(connection, prefix)
    if as_json:
        print_json(vars(found))
        return
    say(f"Scenario {found.scenario_id} of {found.study}, from sweep {found.sweep_id}")
    print_pairs(found.parameters)
    say()
    view = AnswerView(found.status, found.objective_value, found.bound, found.metrics, found.message, found.plan)
    print_answer(view, MODELS.get(found.model))
