"""Print one scenario's answer, for `solve` and `show`."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...solvers.contract.model import AnyModel, PlanRows
from ...solvers.shared.phrases import cell
from .terminal import print_table, say


@dataclass(frozen=True)
class AnswerView:
    """Its fields are the keys of the --json output."""

    status: str
    objective_value: float | None
    bound: float | None
    metrics: Mapping[str, object] | None
    message: str | None
    plan: PlanRows


def print_answer(answer: AnswerView, model: AnyModel | None) -> None:
    say(answer.status.capitalize() + (f": {answer.message}" if answer.message else "."))
    figures = dict(answer.metrics or {})
    if answer.status != "optimal":
        figures |= {"objective_value": answer.objective_value, "bound": answer.bound}
    print_pairs(figures)
    arrange = model.for_reading if model and answer.plan else None
    for name, rows in (arrange(answer.plan) if arrange else answer.plan).items():
        if rows:
            say(f"\n{name.capitalize().replace('_', ' ')}:")
            print_table(list(rows[0]), (list(row.values()) for row in rows))


def print_pairs(pairs: Mapping[str, object]) -> None:
    width = max(map(len, pairs), default=0)
    for name, value in pairs.items():
        if value is not None:
            say(f"  {name:{width}}  {cell(value)}")
