"""A flow as a map, with its bottleneck marked."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..contract.model import PlanRows
from ..contract.pictures import Picture, Spot, Stroke
from ..shared.maps import MOST_LINKS, lay_out
from ..shared.phrases import cell

_MOST_LABELS = 60
_ABOUT = (
    "Trains run from left to right. A label is flow/capacity. "
    "The map is a diagram, not to scale."
)

_Row = Mapping[str, Any]


def pictures(plan: PlanRows) -> Iterator[Picture]:
    """Draw the links of the bottleneck, and as many of the busiest others as fit."""
    links = [row for row in plan["links"] if row["origin"] != row["destination"]]
    if not links:
        return
    ranked = sorted(links, key=lambda row: (not row["in_cut"], -row["flow"]))
    shown = ranked[:MOST_LINKS]
    ends = [(row["origin"], row["destination"]) for row in shown]
    spots = lay_out(ends, leftness=_loaded(links))
    labelled = len(shown) <= _MOST_LABELS
    strokes = [_stroke(row, spots, labelled) for row in shown]

    for row in plan["junctions"]:
        name = row["junction"]
        if row["in_cut"] and name in spots:
            title = f"{name} (bottleneck, {cell(row['capacity'])})"
            spots[name] = spots[name]._replace(name=title)
    about = _ABOUT
    if len(shown) < len(links):
        about += (
            f" It has {len(shown)} of {len(links):,} links: "
            "the bottleneck first, then the busiest."
        )
    yield Picture("Flow and bottleneck", about, "", strokes, spots=list(spots.values()))


def _loaded(links: Sequence[_Row]) -> dict[str, float]:
    """How many more trains leave each place than arrive there."""
    loaded: dict[str, float] = defaultdict(float)
    for row in links:
        loaded[row["origin"]] += float(row["flow"])
        loaded[row["destination"]] -= float(row["flow"])
    return loaded


def _stroke(link: _Row, spots: Mapping[str, Spot], labelled: bool) -> Stroke:
    if link["in_cut"]:
        series = "bottleneck"
    elif link["flow"]:
        series = "carries trains"
    else:
        series = "idle or closed"
    start, end = spots[link["origin"]], spots[link["destination"]]
    load = f"{cell(link['flow'])}/{cell(link['capacity'])}"
    return Stroke(
        series,
        points=[(start.x, start.y), (end.x, end.y)],
        about=f"{link['origin']} to {link['destination']}: {load}",
        label=load if labelled else "",
    )
