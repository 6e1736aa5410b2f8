"""A routing as a chart of who holds which section when."""

import re
from collections import Counter
from collections.abc import Iterator

from ..contract.model import PlanRows
from ..contract.pictures import Picture, Stroke

_MOST_SECTIONS = 60
_MINUTE = 60
_HOUR = 3600
# A bar is named if at most so many of its length would fill the chart's width.
_MOST_NAMES_ACROSS = 60


def pictures(plan: PlanRows) -> Iterator[Picture]:
    """Draw a bar for each occupation of the busiest sections."""
    occupations = plan.get("occupations")
    if not occupations:
        return
    busy: Counter[str] = Counter()
    for row in occupations:
        busy[row["section"]] += row["end_seconds"] - row["start_seconds"]
    sections = [section for section, _ in busy.most_common(_MOST_SECTIONS)]
    sections.sort(key=_naturally)

    first = min(row["start_seconds"] for row in occupations)
    last = max(row["end_seconds"] for row in occupations)
    on_the_clock = first >= 0 and 2 * _HOUR < last < 240 * _HOUR
    unit = _HOUR if on_the_clock else _MINUTE
    # Names on the shortest bars would run into each other.
    shortest_named = (last - first) / _MOST_NAMES_ACROSS

    routes = {row["train"]: row["route"] for row in plan["routes"]}
    strokes = []
    for row in occupations:
        section = row["section"]
        if section not in sections:
            continue
        train = row["train"]
        start = row["start_seconds"]
        end = row["end_seconds"]
        points = [(float(start) / unit, section), (float(end) / unit, section)]
        holder = f"train {train}, route {routes[train]}"
        label = train if end - start >= shortest_named else ""
        strokes.append(Stroke("held by a train", points, holder, label))

    about = "Each bar is a train that holds a section."
    if len(busy) > len(sections):
        about += f" These are the {len(sections)} busiest of {len(busy):,} sections."
    across = "" if on_the_clock else "minutes"
    yield Picture("Sections in use", about, "", strokes, sections, across=across)


def _naturally(name: str) -> list[tuple[int, str]]:
    """Make a key by which track 2 comes before track 10."""
    parts = re.split(r"(\d+)", name)
    return [(len(part) if part.isdigit() else 0, part) for part in parts]
