"""A routing as a chart of who holds which section when."""

import re
from collections import Counter
from collections.abc import Iterator

from ..contract.model import PlanRows
from ..contract.pictures import Picture, Stroke

_MOST_SECTIONS = 60
_HOUR = 3600


def _naturally(name: str) -> list[tuple[int, str]]:
    """Track 2 comes before track 10."""
    return [(len(part) * part.isdigit(), part) for part in re.split(r"(\d+)", name)]


def pictures(plan: PlanRows) -> Iterator[Picture]:
    if not (held := plan.get("occupations")):
        return
    busy: Counter[str] = Counter()
    for row in held:
        busy[row["section"]] += row["end_seconds"] - row["start_seconds"]
    sections = sorted(
        (section for section, _ in busy.most_common(_MOST_SECTIONS)), key=_naturally
    )
    routes = {row["train"]: row["route"] for row in plan["routes"]}
    first, last = (
        min(row["start_seconds"] for row in held),
        max(row["end_seconds"] for row in held),
    )
    on_the_clock = first >= 0 and 2 * _HOUR < last < 240 * _HOUR
    unit = _HOUR if on_the_clock else 60
    strokes = [
        Stroke(
            "held by a train",
            [
                (float(row[time]) / unit, row["section"])
                for time in ("start_seconds", "end_seconds")
            ],
            f"train {row['train']}, route {routes[row['train']]}",
            # Names on the shortest bars would run into each other.
            row["train"]
            if row["end_seconds"] - row["start_seconds"] >= (last - first) / 60
            else "",
        )
        for row in held
        if row["section"] in sections
    ]
    about = "Each bar is a train that holds a section."
    if len(busy) > len(sections):
        about += f" These are the {len(sections)} busiest of {len(busy):,} sections."
    yield Picture(
        "Sections in use",
        about,
        "",
        strokes,
        sections,
        across="" if on_the_clock else "minutes",
    )
