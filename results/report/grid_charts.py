"""The report's charts across the grid: the model's own, then those of any study."""

from collections.abc import Sequence

from ...solvers.contract.insights import StepChart
from ...solvers.shared.phrases import cell
from .facts import End, Facts, Swing
from .style import Chart, Spec, as_text, axis, look_of

_MOST_POINTS = 5000


def grid_charts(facts: Facts) -> list[Chart]:
    """Every chart for which the study has enough to show."""
    own = [_step_chart(chart) for chart in facts.insights.charts]
    general = [_tornado(facts), _trade_off(facts)]
    return own + [chart for chart in general if chart is not None]


def _step_chart(chart: StepChart) -> Chart:
    traces = []
    for number, (name, counts) in enumerate(chart.series.items()):
        look = look_of(number)
        line = {"shape": "hv", "color": look.colour, "dash": look.dash, "width": 3}
        traces.append(
            {
                "name": as_text(name),
                "x": chart.values,
                "y": counts,
                "mode": "lines",
                "line": line,
            }
        )
    upright = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": "#777", "width": 1},
    }
    above = {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False}
    layout = {
        "xaxis": axis(chart.across),
        "yaxis": axis(chart.up, rangemode="tozero"),
        "shapes": [upright | {"x0": mark.at, "x1": mark.at} for mark in chart.marks],
        "annotations": [
            above | {"x": mark.at, "text": as_text(mark.label)} for mark in chart.marks
        ],
    }
    return Chart(chart.title, chart.about, traces, layout)


def _tornado(facts: Facts) -> Chart | None:
    """A bar for each axis, as far as that axis alone moves the main metric."""
    metric = facts.main_metric
    swings = facts.swings()
    if metric is None or not swings or facts.centre["status"] != "optimal":
        return None
    swings.reverse()  # Plotly draws the first bar lowest.
    names = [_name_of_bar(swing) for swing in swings]
    lows = [swing.low for swing in swings]
    highs = [swing.high for swing in swings]

    middle = facts.centre[metric]
    lower = _bars(names, lows, middle) | {
        "name": "lower",
        "marker": _fill(0, hatching=""),
    }
    higher = _bars(names, highs, middle) | {
        "name": "higher",
        "marker": _fill(1, hatching="/"),
    }
    least = min(end.figure for end in lows)
    most = max(end.figure for end in highs)
    room = (most - least) / 4 or 1
    layout = {
        "barmode": "overlay",
        "height": 150 + 44 * len(swings),
        "xaxis": axis(metric, range=[least - room, most + room]),
        "yaxis": axis("", type="category"),
    }
    about = "Each axis alone, from the chosen scenario."
    return Chart(f"What moves {metric}", about, [lower, higher], layout)


def _fill(series: int, hatching: str) -> Spec:
    return {"color": look_of(series).colour, "pattern": {"shape": hatching}}


def _name_of_bar(swing: Swing) -> str:
    if swing.infeasible:
        return as_text(f"{swing.key} ({swing.infeasible:,} infeasible)")
    return as_text(swing.key)


def _bars(names: Sequence[str], ends: Sequence[End], middle: float) -> Spec:
    """Bars from the chosen scenario's figure to each end. Empty ones get no label."""
    labels = [
        "" if end.figure == middle else as_text(f"{cell(end.figure)} at {end.at}")
        for end in ends
    ]
    return {
        "type": "bar",
        "orientation": "h",
        "base": middle,
        "x": [end.figure - middle for end in ends],
        "y": names,
        "text": labels,
        "textposition": "outside",
    }


def _trade_off(facts: Facts) -> Chart | None:
    """The model's first two metrics against each other, if both vary."""
    if len(facts.metrics) < 2:
        return None
    across, up = facts.metrics[:2]
    optima = facts.everything.filter(status="optimal")
    points = optima.group_by(across, up).len().drop_nulls()
    points = points.sort(across, up).head(_MOST_POINTS)
    if points[across].n_unique() < 2 or points[up].n_unique() < 2:
        return None
    counts = points["len"].to_list()
    most = max(counts)
    sizes = [7 + 20 * (count / most) ** 0.5 for count in counts]
    trace = {
        "x": points[across].to_list(),
        "y": points[up].to_list(),
        "text": [f"{count:,} scenarios" for count in counts],
        "mode": "markers",
        "marker": {"color": look_of(0).colour, "size": sizes},
    }
    title = f"{across.capitalize()} against {up}".replace("_", " ")
    about = "Each mark is a proved optimum. A larger one stands for more scenarios."
    return Chart(title, about, [trace], {"xaxis": axis(across), "yaxis": axis(up)})
