"""The report's charts, as Plotly figures. Colour never stands alone: a dash or a mark repeats it."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from html import escape
from itertools import cycle
from math import ceil, floor
from typing import Any, NamedTuple

from ...solvers.contract.pictures import Picture, Spot, Stroke
from ...solvers.shared.clock import format_time
from ...solvers.shared.phrases import cell
from .facts import Facts

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
_COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#000000",
    "#E69F00",
    "#56B4E9",
    "#777777",
)
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_MARKS = ("circle", "square", "diamond", "triangle-up", "x")
_MOST_LABELS = 400


class Chart(NamedTuple):
    title: str
    about: str
    data: list[dict[str, Any]]
    layout: dict[str, Any]


def _text(value: object) -> str:
    """Plotly reads tags in its labels."""
    return escape(cell(value), quote=False)


def _axis(title: str, **more: object) -> dict[str, Any]:
    return {
        "title": {"text": _text(title), "standoff": 10},
        "automargin": True,
        "zeroline": False,
        **more,
    }


def fleet_against_ratio(facts: Facts) -> Iterator[Chart]:
    if "cost_ratio" not in facts.axes or "fleet" not in facts.centre:
        return
    if len(line := facts.along("cost_ratio").filter(status="optimal")) < 2:
        return
    points = [
        (ratio, json.loads(fleet))
        for ratio, fleet in line.select("cost_ratio", "fleet").iter_rows()
    ]
    points += [
        (point["cost_ratio"] + 1e-9, json.loads(point["fleet_above"]))
        for point in facts.break_even
    ]
    points.sort(key=lambda point: point[0])
    data = [
        {
            "name": _text(name),
            "x": [ratio for ratio, _ in points],
            "y": [fleet.get(name) for _, fleet in points],
            "mode": "lines",
            "line": {"shape": "hv", "color": colour, "dash": dash, "width": 3},
        }
        for name, colour, dash in zip(points[0][1], cycle(_COLOURS), cycle(_DASHES))
    ]
    marks = [
        (p["cost_ratio"], p["exactly"] + ("" if p["proved"] else " (not proved)"))
        for p in facts.break_even
    ]
    rule = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": "#777", "width": 1},
    }
    label = {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False}
    layout = {
        "xaxis": _axis("cost ratio"),
        "yaxis": _axis("units", rangemode="tozero"),
        "shapes": [rule | {"x0": x, "x1": x} for x, _ in marks],
        "annotations": [label | {"x": x, "text": text} for x, text in marks],
    }
    yield Chart(
        "Fleet against cost ratio",
        "The upright lines are the break-even ratios.",
        data,
        layout,
    )


def trade_off(facts: Facts) -> Iterator[Chart]:
    if len(facts.metrics) < 2:
        return
    x, y = facts.metrics[:2]
    points = (
        facts.everything.filter(status="optimal")
        .group_by(x, y)
        .len()
        .drop_nulls()
        .sort(x, y)
        .head(5000)
        .rows()
    )
    if any(len({point[side] for point in points}) < 2 for side in (0, 1)):
        return
    most = max(count for *_, count in points)
    trace = {
        "x": [point[0] for point in points],
        "y": [point[1] for point in points],
        "text": [f"{count:,} scenarios" for *_, count in points],
        "mode": "markers",
        "marker": {
            "color": _COLOURS[0],
            "size": [7 + 20 * (count / most) ** 0.5 for *_, count in points],
        },
    }
    about = "Each mark is a proved optimum. A larger one stands for more scenarios."
    yield Chart(
        f"{x.capitalize()} against {y}".replace("_", " "),
        about,
        [trace],
        {"xaxis": _axis(x), "yaxis": _axis(y)},
    )


def tornado(facts: Facts) -> Iterator[Chart]:
    if not (swings := facts.swings()[::-1]) or facts.centre["status"] != "optimal":
        return
    middle = facts.centre[facts.main_metric or ""]
    names = [
        _text(key + (f" ({infeasible:,} infeasible)" if infeasible else ""))
        for key, _, _, infeasible in swings
    ]
    data = []
    for name, side, colour, pattern in (
        ("lower", 1, _COLOURS[0], ""),
        ("higher", 2, _COLOURS[1], "/"),
    ):
        ends: list[Any] = [swing[side] for swing in swings]
        texts = [
            _text(f"{cell(end['figure'])} at {end['at']}") * (end["figure"] != middle)
            for end in ends
        ]
        bars = {
            "type": "bar",
            "orientation": "h",
            "base": middle,
            "x": [end["figure"] - middle for end in ends],
        }
        marker = {"color": colour, "pattern": {"shape": pattern}}
        data.append(
            bars
            | {
                "name": name,
                "y": names,
                "text": texts,
                "textposition": "outside",
                "marker": marker,
            }
        )
    low, high = (
        min(swing[1]["figure"] for swing in swings),
        max(swing[2]["figure"] for swing in swings),
    )
    room = (high - low) / 4 or 1
    layout = {
        "barmode": "overlay",
        "height": 150 + 44 * len(swings),
        "xaxis": _axis(facts.main_metric or "", range=[low - room, high + room]),
        "yaxis": _axis("", type="category"),
    }
    yield Chart(
        f"What moves {facts.main_metric}",
        "Each axis alone, from the chosen scenario.",
        data,
        layout,
    )


def drawn(picture: Picture) -> Chart:
    heights = dict(
        zip(picture.rows, picture.heights or range(len(picture.rows)), strict=True)
    )
    is_bars = bool(heights) and all(
        len({row for _, row in stroke.points}) == 1 for stroke in picture.strokes
    )
    series: dict[str, list[Stroke]] = defaultdict(list)
    for stroke in sorted(picture.strokes, key=lambda stroke: stroke.series):
        series[stroke.series].append(
            stroke._replace(points=[(x, heights.get(y, y)) for x, y in stroke.points])  # pyright: ignore
        )
    data = []
    for index, (name, strokes) in enumerate(series.items()):
        points = [
            (*point, _text(s.about))
            for s in strokes
            for point in (*s.points, (None, None))
        ][:-1]
        colour, dash = _COLOURS[index % len(_COLOURS)], _DASHES[index % len(_DASHES)]
        line = (
            {"color": colour, "width": 5}
            if is_bars
            else {"color": colour, "width": 2, "dash": dash}
        )
        trace = dict(
            zip(("x", "y", "text"), zip(*points, strict=True), strict=True)
        ) | {"hoverinfo": "text"}
        marker = {
            "symbol": _MARKS[index % len(_MARKS)],
            "size": 8 if picture.heights else 7 * is_bars,
        }
        mode = "lines+markers" if marker["size"] else "lines"
        data.append(
            trace | {"name": _text(name), "mode": mode, "line": line, "marker": marker}
        )
    labelled = [
        stroke for strokes in series.values() for stroke in strokes if stroke.label
    ]
    if 0 < len(labelled) <= _MOST_LABELS:
        data.append(_labels(labelled, is_bars))
    named = {
        "tickvals": list(heights.values()),
        "ticktext": list(map(_text, heights)),
        "autorange": "reversed",
    }
    height = max(140 + 26 * len(heights), 0 if is_bars else 620 if labelled else 420)
    layout = {
        "xaxis": _across(picture),
        "yaxis": _axis(picture.axis, **(named if heights else {})),
        "height": min(height, 6000),
    }
    if picture.spots:
        data.append(_spots(picture.spots))
        layout |= {
            "xaxis": {"visible": False},
            "yaxis": {"visible": False},
            "height": 620,
        }
    if picture.apart:
        layout |= {
            "grid": {"rows": len(data), "columns": 1, "ygap": 0.2},
            "height": 90 + 120 * len(data),
        }
        for number, trace in enumerate(data, start=1):
            strip = "" if number == 1 else number
            layout[f"yaxis{strip}"] = _axis(
                "", rangemode="tozero", matches="y" if strip else None
            )
            layout[f"yaxis{strip}"]["title"] = {
                "text": trace["name"],
                "font": {"size": 13},
            }
            trace |= {"yaxis": f"y{strip}", "showlegend": False, "fill": "tozeroy"}
            trace["line"] |= {"dash": "solid", "width": 1}
    return Chart(picture.title, picture.about, data, layout)


def _across(picture: Picture) -> dict[str, Any]:
    if picture.across or picture.spots:
        return _axis(picture.across)
    times = [time for stroke in picture.strokes for time, _ in stroke.points] or [0]
    step = next(
        (s for s in (1 / 12, 0.25, 0.5, 1) if (max(times) - min(times)) / s <= 14), 2
    )
    ticks = [
        step * n for n in range(floor(min(times) / step), ceil(max(times) / step) + 1)
    ]
    return _axis(
        "", tickvals=ticks, ticktext=[format_time(round(tick * 3600)) for tick in ticks]
    )


def _spots(spots: Sequence[Spot]) -> dict[str, Any]:
    return {
        "x": [spot.x for spot in spots],
        "y": [spot.y for spot in spots],
        "text": [_text(spot.name) for spot in spots],
        "mode": "markers+text" if len(spots) <= _MOST_LABELS else "markers",
        "textposition": "top center",
        "marker": {"color": "#000", "size": 8},
        "showlegend": False,
        "hoverinfo": "text",
        "cliponaxis": False,
    }


def _labels(strokes: list[Stroke], is_bars: bool) -> dict[str, Any]:
    """Neighbouring lines have theirs at different heights, so that they do not collide."""
    spots, shares = [], cycle([0.5] if is_bars else [0.14, 0.32, 0.5, 0.68, 0.86])
    for stroke in sorted(
        strokes, key=lambda s: (sorted(float(y) for _, y in s.points), s.points[0][0])
    ):
        (x0, y0), (x1, y1) = sorted(
            (stroke.points[0], stroke.points[-1]), key=lambda point: point[1]
        )
        share = next(shares)
        spots.append(
            (
                x0 + share * (x1 - x0),
                float(y0) + share * (float(y1) - float(y0)),
                _text(stroke.label),
            )
        )
    trace = dict(zip(("x", "y", "text"), zip(*spots, strict=True), strict=True))
    font = {
        "size": 9,
        "color": "#000",
        "shadow": "0 0 3px #fff, 0 0 3px #fff, 0 0 3px #fff",
    }
    position = "top center" if is_bars else "middle center"
    return trace | {
        "mode": "text",
        "textposition": position,
        "textfont": font,
        "showlegend": False,
        "hoverinfo": "skip",
    }
