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
    rows = plan["shipments"]
    if not (shown := sorted(rows, key=lambda row: -row["amount"])[:MOST_LINKS]):
        return
    sent: dict[str, float] = defaultdict(float)
    for row in shown:
        sent[row["origin"]] += float(row["amount"])
        sent[row["destination"]] -= float(row["amount"])
    spots = lay_out([(row["origin"], row["destination"]) for row in shown], sent)
    by_origin = len({row["origin"] for row in shown}) <= _MOST_SERIES
    strokes = [
        Stroke(
            f"from {row['origin']}" if by_origin else "shipments",
            [spots[row[end]][1:] for end in ("origin", "destination")],
            f"{row['origin']} to {row['destination']}: {cell(row['amount'])} at {cell(row['unit_cost'])}",
            cell(row["amount"]) if len(shown) <= _MOST_LABELS else "",
        )
        for row in shown
    ]
    about = "Each line is a shipment. The map is a diagram, not to scale."
    if len(shown) < len(rows):
        about += f" It has the {len(shown)} largest of {len(rows):,}."
    yield Picture("Shipments", about, "", strokes, spots=list(spots.values()))
