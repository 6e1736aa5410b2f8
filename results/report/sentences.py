"""The findings with which the report opens, in sentences."""

from collections.abc import Iterator

from ...solvers.contract.errors import counted, listing
from ...solvers.shared.phrases import cell, tally
from .facts import Facts

_MOST_SWINGS = 3
_MOST_RANGES = 3


def sentences(facts: Facts) -> list[str]:
    """What holds of any study, with the model's own findings in between."""
    return [
        _statuses(facts),
        _chosen_answer(facts),
        *facts.insights.sentences,
        *_widest_swings(facts),
        *_values_without_a_plan(facts),
        *_ranges(facts),
    ]


def _statuses(facts: Facts) -> str:
    counts = dict(facts.everything["status"].value_counts().iter_rows())
    scenarios = counted(len(facts.everything), "scenario")
    return f"The study has {scenarios}: {tally(counts)}."


def _chosen_answer(facts: Facts) -> str:
    opening = "In the chosen scenario"
    if facts.axes:
        setting = ", ".join(
            f"{key} {cell(facts.centre[column])}" for key, column in facts.axes.items()
        )
        opening += f" ({setting})"
    chosen = facts.chosen
    metrics = chosen.metrics or {}
    figures = "; ".join(
        f"{name} {cell(value)}" for name, value in metrics.items() if value is not None
    )
    if not figures:
        return f"{opening}, it is {chosen.status}: {chosen.message}"
    if chosen.status == "optimal":
        note = f" Note: {chosen.message.rstrip('.')}." if chosen.message else ""
        return f"{opening}, the optimum is {figures}.{note}"
    return f"{opening}, the best plan found, which is not proved best, has {figures}."


def _widest_swings(facts: Facts) -> Iterator[str]:
    for key, low, high, _ in facts.swings()[:_MOST_SWINGS]:
        if low.figure != high.figure:
            yield (
                f"{key} alone moves {facts.main_metric} from {cell(low.figure)} "
                f"(at {low.at}) to {cell(high.figure)} (at {high.at})."
            )


def _values_without_a_plan(facts: Facts) -> Iterator[str]:
    if not facts.chosen.metrics:
        return
    for key, column in facts.axes.items():
        infeasible = facts.along(column).filter(status="infeasible")
        if not infeasible.is_empty():
            values = listing(map(cell, infeasible[column]), 6)
            yield f"There is no plan if {key} alone is {values}."


def _ranges(facts: Facts) -> Iterator[str]:
    optima = facts.everything.filter(status="optimal")
    if len(optima) > 1:
        ranges = [
            f"{metric} {cell(optima[metric].min())} to {cell(optima[metric].max())}"
            for metric in facts.metrics[:_MOST_RANGES]
        ]
        yield f"Over all proved optima: {'; '.join(ranges)}."
