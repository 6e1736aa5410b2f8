"""`railsweep solve`: one scenario, in this process."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from ...scenarios.batch import Batch
from ...scenarios.spec.overrides import parse_overrides
from ...scenarios.study import load_base_scenario
from ...solvers.contract.model import AnyModel, PlanRows, Status
from ...solvers.contract.tables import rows_of
from ...tasks.worker.answering import Answer, Answerer
from ..output.answer import AnswerView, print_answer
from ..output.model_file import write_model
from ..output.plan_table import WantedTable
from ..output.terminal import print_json, warn


def answer_of(batch: Batch) -> Answer:
    """Solve and check a batch's one scenario. Ctrl-C ends the process at once."""
    # Python sees Ctrl-C only between calls to a solver, so the solver gets a thread of
    # its own.
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(list, Answerer(batch).answer(batch.scenarios()))
        try:
            # In short waits, because the signal may go to the solver's thread.
            while wait([solving], timeout=0.2).not_done:
                pass
        except KeyboardInterrupt:
            os._exit(130)
    [(_, answer)] = solving.result()
    return answer


def solve_base(
    source: str,
    overrides: Sequence[str],
    as_json: bool,
    wanted: WantedTable,
    model_file: Path | None,
) -> int:
    """Solve a study's base scenario, and print it. Returns the exit status."""
    study = load_base_scenario(source, parse_overrides(overrides))
    for warning in study.warnings:
        warn(warning)
    wanted.check([table.name for table in study.model.plan])
    batch = study.batch(study.grid.positions)
    if model_file is not None:
        write_model(batch, model_file)
    answer = answer_of(batch)
    view = _view_of(answer, study.model)
    if wanted.name:
        return wanted.write(view, study.model, Path())
    if as_json:
        print_json(vars(view))
    else:
        print_answer(view, study.model)
    return 1 if answer.status == Status.FAILED else 0


def _view_of(answer: Answer, model: AnyModel) -> AnswerView:
    value, metrics = answer.figures or (None, None)
    plan = {} if answer.plan is None else _plan_rows(answer.plan, model)
    return AnswerView(
        answer.status, value, answer.bound, answer.gap, metrics, answer.message, plan
    )


def _plan_rows(plan: object, model: AnyModel) -> PlanRows:
    tables = {}
    for table in model.plan:
        names = [column.name for column in table.columns]
        rows = rows_of(getattr(plan, table.name))
        tables[table.name] = [dict(zip(names, row, strict=True)) for row in rows]
    return tables
