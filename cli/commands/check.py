"""`railsweep check`: a planner's own plan against the study's rules and its optimum."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ...scenarios.spec.overrides import parse_overrides
from ...scenarios.study import load_base_scenario
from ...scenarios.tables.inputs import locate
from ...scenarios.tables.reader import read_table
from ...solvers.contract.errors import BrokenPlanError, InputError, RowError, counted
from ...solvers.contract.model import Figures, Improvement, Status
from ...solvers.shared.phrases import cell
from ...tasks.worker.answering import Answer
from ..output.terminal import print_json, print_table, say, warn
from .solve import answer_of


def check_plan(source: str, path: Path, overrides: Sequence[str], as_json: bool) -> int:
    study = load_base_scenario(source, parse_overrides(overrides))
    if (own := study.model.own_plan) is None:
        raise InputError(
            f"{source}: plans of the model {study.model.name} cannot be checked. Use solve to see its best."
        )
    warnings = list(study.warnings)
    file = read_table(path, own.table, warnings)
    for warning in warnings:
        warn(warning)
    batch = study.batch(study.grid.positions)
    [scenario], figures, faults, improvement = batch.scenarios(), None, (), None
    try:
        plan = own.read(batch.inputs, scenario, file.frame)
        if own.review:
            figures, improvement = own.review(batch.inputs, scenario, plan)
        else:
            figures = study.model.checker(batch.inputs)(scenario, plan)
    except RowError as error:
        raise locate(error, {own.table.name: file}) from None
    except BrokenPlanError as error:
        faults, figures = error.faults, error.figures
    best = answer_of(batch)
    value, least = (
        None if found is None else found.objective_value
        for found in (figures, best.figures)
    )
    gap = (
        None
        if value is None or least is None or best.status != Status.OPTIMAL
        else round(value - least, 9)
    )
    if as_json:
        optimum = {
            "status": best.status,
            "objective_value": least,
            "bound": best.bound,
            "metrics": _metrics(best.figures),
        }
        yours = {"objective_value": value, "metrics": _metrics(figures)}
        advice = (
            {"improvement": improvement and improvement._asdict()} if own.review else {}
        )
        print_json(
            {
                "valid": not faults,
                "faults": faults,
                **yours,
                "optimum": optimum,
                "gap": gap,
                **advice,
            }
        )
    else:
        _report(faults, figures, best, gap)
        if improvement:
            _advise(improvement)
    return 1 if faults else 0


def _metrics(figures: Figures | None) -> Mapping[str, object] | None:
    return figures and figures.metrics


def _report(
    faults: Sequence[str], figures: Figures | None, best: Answer, gap: float | None
) -> None:
    say(
        f"The plan breaks the rules in {counted(len(faults), 'place')}:"
        if faults
        else "The plan keeps to every rule."
    )
    for fault in faults:
        say(f"  {fault}")
    say()
    yours, ours = _metrics(figures) or {}, _metrics(best.figures) or {}
    if names := [
        name
        for name in yours or ours
        if yours.get(name) is not None or ours.get(name) is not None
    ]:
        titles = [
            "figure",
            "this plan",
            "optimum" if best.status == Status.OPTIMAL else "best found",
        ]
        print_table(titles, ([name, yours.get(name), ours.get(name)] for name in names))
        say()
    if best.status != Status.OPTIMAL:
        bound = f" No plan is better than {cell(best.bound)}." if best.bound else ""
        say(f"The study is {best.status}: {best.message}{bound}")
    elif gap is not None and gap > 0:
        share = f" ({gap / best.bound:.1%})" if best.bound else ""
        say(f"On the first criterion, it is {cell(gap)}{share} above the optimum.")
    elif gap is not None:
        verdict = (
            "below the optimum, by breaking the rules" if gap else "at the optimum"
        )
        say(f"On the first criterion, it is {verdict}.")


def _advise(improvement: Improvement) -> None:
    say(f"\n{improvement.summary}\n")
    print_table(
        list(improvement.changes[0]),
        (list(row.values()) for row in improvement.changes),
    )
