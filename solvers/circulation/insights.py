"""What the report says about a sweep of fleets: where the cheapest fleet changes."""

import json
from collections.abc import Sequence

from ..contract.insights import Insights, Mark, Row, StepChart, SweepReader

# A new fleet is drawn from just past its break-even point, so that it comes after a
# scenario that was solved at that very ratio.
_JUST_PAST = 1e-9


def insights(sweep: SweepReader) -> Insights:
    """The break-even ratios in words, and the fleet drawn against the cost ratio."""
    crossings = sweep.ask("break-even", along="cost_ratio")
    sentences = [_describe_crossing(crossing) for crossing in crossings]
    optima = [
        row
        for row in sweep.along("cost_ratio")
        if row["status"] == "optimal" and row["cost_ratio"] is not None
    ]
    if len(optima) < 2:
        return Insights(sentences)
    return Insights(sentences, [_fleet_against_ratio(optima, crossings)])


def _describe_crossing(crossing: Row) -> str:
    below = _describe_fleet(crossing["fleet_below"])
    above = _describe_fleet(crossing["fleet_above"])
    sentence = (
        f"The cheapest fleet changes from {below} to {above} "
        f"at a cost ratio of {crossing['exactly']}."
    )
    if not crossing["proved"]:
        sentence += " Another fleet may be cheaper near there: use a finer step."
    return sentence


def _describe_fleet(fleet: str) -> str:
    """As in "5 III + 12 IV", from the fleet's JSON."""
    counts = json.loads(fleet)
    return " + ".join(f"{count} {name}" for name, count in counts.items() if count)


def _fleet_against_ratio(optima: Sequence[Row], crossings: Sequence[Row]) -> StepChart:
    steps = [(row["cost_ratio"], row["fleet"]) for row in optima]
    marks = []
    for crossing in crossings:
        ratio, label = crossing["cost_ratio"], crossing["exactly"]
        steps.append((ratio + _JUST_PAST, crossing["fleet_above"]))
        if not crossing["proved"]:
            label += " (not proved)"
        marks.append(Mark(ratio, label))
    steps.sort(key=lambda step: step[0])

    fleets = [json.loads(fleet) for _, fleet in steps]
    series = {}
    for unit_type in fleets[0]:
        series[unit_type] = [fleet.get(unit_type) for fleet in fleets]
    return StepChart(
        title="Fleet against cost ratio",
        about="The upright lines are the break-even ratios.",
        across="cost ratio",
        up="units",
        values=[ratio for ratio, _ in steps],
        series=series,
        marks=marks,
    )
