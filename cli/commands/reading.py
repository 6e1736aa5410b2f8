"""`railsweep sql`, `query` and `show`: the commands that read the database."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from ...results.database import Rows, fetch, opened
from ...results.queries.lookup import find_scenario
from ...results.queries.named import named_queries, prepare_query
from ...results.store.views import study_view
from ...solvers.contract.errors import InputError
from ..output.export import export
from ..output.plan_table import WantedTable
from ..output.terminal import complain, paragraph, print_json, say, warn


def run_sql(
    query: str, database: Path, format: str | None, output: Path | None
) -> None:
    with opened(database) as connection:
        rows = fetch(connection, query)
    export(rows, format, output, database)


def list_queries(database: Path, format: str | None, output: Path | None) -> None:
    rows = [(name, query.about) for name, query in named_queries().items()]
    export(
        Rows(pl.DataFrame(rows, ["query", "shows"], orient="row")),
        format,
        output,
        database,
    )


def run_query(
    name: str,
    arguments: Sequence[str],
    database: Path,
    study: str | None,
    format: str | None,
    output: Path | None,
    show_sql: bool,
) -> None:
    with opened(database) as connection:
        query = prepare_query(connection, name, study, arguments)
        rows = None if show_sql else fetch(connection, query.sql)
    if rows is None:
        say(query.sql)
        return
    # A comparison of two ids is about no one study.
    if study is None and (not arguments or study_view(query.study) in query.sql):
        complain(f"Study {query.study}; choose another with --study.")
    export(rows, format, output, database)
    if rows.frame.is_empty():
        complain(f"There is nothing to compare: {name} needs {query.needs}")


def show_scenario(
    prefix: str, database: Path, as_json: bool, wanted: WantedTable
) -> int:
    # Imported here: plain SQL needs no model, and should start fast.
    from ...solvers.registry import MODELS
    from ..output.answer import AnswerView, print_answer, print_pairs

    with opened(database) as connection:
        found = find_scenario(connection, prefix)
    view = AnswerView(
        found.status,
        found.objective_value,
        found.bound,
        found.metrics,
        found.message,
        found.plan,
    )
    model = MODELS.get(found.model)
    wanted.check([table.name for table in model.plan] if model else [])
    if model and wanted.name:
        return wanted.write(view, model, database)
    if as_json:
        print_json(vars(found))
    else:
        say(
            f"Scenario {found.scenario_id} of {found.study}, from sweep {found.sweep_id}"
        )
        print_pairs(found.parameters)
        say()
        print_answer(view, model)
    return 0


def explain_scenario(prefix: str, database: Path, as_json: bool) -> int:
    from ...solvers.contract.model import Effort
    from ...tasks.coordinator.reviving import revive

    with opened(database) as connection:
        found = find_scenario(connection, prefix)
        study = revive(connection, found)
    if study.model.why is None:
        raise InputError(
            f"--why explains a fleet, and the model {study.model.name} has none. Leave it out."
        )
    batch = study.batch(study.grid.positions)
    if found.metrics is None:
        lines = [f"It is {found.status}: {found.message}"]
    else:
        lines = list(
            study.model.why(batch.inputs, batch.scenarios()[0], Effort(batch.limits))
        )
    if as_json:
        print_json({"scenario_id": found.scenario_id, "why": lines})
    else:
        say("\n".join(map(paragraph, lines)))
    return 0


def write_blocks(
    prefix: str, database: Path, feed_path: Path, output: Path, force: bool
) -> None:
    from ...scenarios.importers.blocks import trips_with_blocks
    from ...scenarios.importers.drafting import save
    from ...scenarios.importers.feed import open_feed

    with opened(database) as connection:
        found = find_scenario(connection, prefix)
    if not (rows := found.plan.get("blocks")):
        raise InputError(
            f"Scenario {found.scenario_id} has no unit diagrams. Choose a fleet scenario that has a plan."
        )
    warnings: list[str] = []
    with open_feed(feed_path, warnings) as feed:
        text = trips_with_blocks(
            feed, {row["trip_id"]: row["block_id"] for row in rows}
        )
    save({output.name: text}, output.parent, force)
    for warning in warnings:
        warn(warning)
    say(f"Wrote {output}.")
