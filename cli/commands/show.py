"""`railsweep show`: one stored scenario, or the reasons for its answer."""

from pathlib import Path

from ...results.database import opened
from ...results.queries.lookup import find_scenario
from ...solvers.contract.errors import InputError
from ...solvers.contract.model import Effort
from ...solvers.registry import MODELS
from ..output.answer import AnswerView, print_answer, print_pairs
from ..output.plan_table import WantedTable
from ..output.terminal import paragraph, print_json, say


def show_scenario(
    prefix: str, database: Path, as_json: bool, wanted: WantedTable, shift: int
) -> int:
    """Print a scenario, or one table of its plan. Returns the exit status.

    `shift` is the minutes of --shift.
    """
    with opened(database) as connection:
        found = find_scenario(connection, prefix)
    view = AnswerView(
        found.status,
        found.objective_value,
        found.bound,
        found.gap,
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
        return 0
    say(f"Scenario {found.scenario_id} of {found.study}, from sweep {found.sweep_id}")
    print_pairs(found.parameters)
    say()
    print_answer(view, model)
    return 0


def explain_scenario(prefix: str, database: Path, as_json: bool, shift: int) -> None:
    """Print the model's reasons for a scenario's answer, for --why."""
    # Imported here: only --why reads a study again.
    from ...tasks.coordinator.reviving import revive

    with opened(database) as connection:
        found = find_scenario(connection, prefix)
        study = revive(connection, found)
    why = study.model.why
    if why is None:
        subjects = " or ".join(model.subject for model in MODELS.values() if model.why)
        raise InputError(
            f"--why explains a {subjects}, and the model {study.model.name} has none. "
            "Leave it out."
        )
    if found.metrics is None:
        sentences = [f"It is {found.status}: {found.message}"]
    else:
        batch = study.batch(study.grid.positions)
        [scenario] = batch.scenarios()
        sentences = list(why(batch.inputs, scenario, Effort(batch.limits)))
    if as_json:
        print_json({"scenario_id": found.scenario_id, "why": sentences})
    else:
        say("\n".join(paragraph(sentence) for sentence in sentences))
