"""Shipments as a map."""

from collections import defaultdict
from collections.abc import Iterator

from ..contract.model import PlanRows
from ..contract.pictures import Picture, Stroke
from ..shared.maps import MOST_LINKS, lay_out
from ..shared.phrases import cell

_MOST_SERIES = 12
_MOST_LABELS = 40


def pictures(plan: PlanRows) -> Iterator[Picture]:
    """Draw the largest shipments, in a colour for each origin if there are few."""
    rows = plan["shipments"]
    if not rows:
        return
    shown = sorted(rows, key=lambda row: -row["amount"])[:MOST_LINKS]
    sent: dict[str, float] = defaultdict(float)
    for row in shown:
        sent[row["origin"]] += float(row["amount"])
        sent[row["destination"]] -= float(row["amount"])
    ends = [(row["origin"], row["destination"]) for row in shown]
    spots = lay_out(ends, leftness=sent)

    by_origin = len({row["origin"] for row in shown}) <= _MOST_SERIES
    labelled = len(shown) <= _MOST_LABELS
    strokes = []
    for row in shown:
        start, end = spots[row["origin"]], spots[row["destination"]]
        amount = cell(row["amount"])
        stroke = Stroke(
            series=f"from {start.name}" if by_origin else "shipments",
            points=[(start.x, start.y), (end.x, end.y)],
            about=f"{start.name} to {end.name}: {amount} at {cell(row['unit_cost'])}",
            label=amount if labelled else "",
        )
        strokes.append(stroke)
    about = "Each line is a shipment. The map is a diagram, not to scale."
    if len(shown) < len(rows):
        about += f" It has the {len(shown)} largest of {len(rows):,}."
    yield Picture("Shipments", about, "", strokes, spots=list(spots.values()))
