"""A flow as a map, with its bottleneck marked."""

from collections import defaultdict
from collections.abc import Iterator

from ..contract.model import PlanRows
from ..contract.pictures import Picture, Stroke
from ..shared.maps import MOST_LINKS, lay_out
from ..shared.phrases import cell

_MOST_LABELS = 60


def pictures(plan: PlanRows) -> Iterator[Picture]:
    links = [row for row in plan["links"] if row["origin"] != row["destination"]]
    if not (
        shown := sorted(links, key=lambda row: (not row["in_cut"], -row["flow"]))[
            :MOST_LINKS
        ]
    ):
        return
    loaded: dict[str, float] = defaultdict(float)
    for row in links:
        loaded[row["origin"]] += float(row["flow"])
        loaded[row["destination"]] -= float(row["flow"])
    spots = lay_out([(row["origin"], row["destination"]) for row in shown], loaded)
    strokes = []
    for row in shown:
        series = "carries trains" if row["flow"] else "idle or closed"
        load = f"{cell(row['flow'])}/{cell(row['capacity'])}"
        strokes.append(
            Stroke(
                "bottleneck" if row["in_cut"] else series,
                [spots[row[end]][1:] for end in ("origin", "destination")],
                f"{row['origin']} to {row['destination']}: {load}",
                load if len(shown) <= _MOST_LABELS else "",
            )
        )
    for row in plan["junctions"]:
        if row["in_cut"] and (name := row["junction"]) in spots:
            spots[name] = spots[name]._replace(
                name=f"{name} (bottleneck, {cell(row['capacity'])})"
            )
    about = "Trains run from left to right. A label is flow/capacity. The map is a diagram, not to scale."
    if len(shown) < len(links):
        about += f" It has {len(shown)} of {len(links):,} links: the bottleneck first, then the busiest."
    yield Picture("Flow and bottleneck", about, "", strokes, spots=list(spots.values()))
