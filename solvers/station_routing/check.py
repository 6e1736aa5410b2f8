"""Compare the chosen routes' occupations, two at a time. No solver, and no code of the formulation."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import combinations_with_replacement

from ..contract.errors import BrokenPlanError
from ..contract.model import Figures, Metric
from ..contract.values import plain_number
from .parameters import Scenario
from .plan import Plan
from .station import Occupation, Route, Station

METRICS = (
    Metric(
        "weight",
        "number",
        "The sum of the chosen routes' weights.",
        headline=True,
        higher_is_better=True,
    ),
    Metric(
        "smallest_gap_seconds",
        "integer",
        "The least time between two trains on one section.",
        headline=True,
        higher_is_better=True,
    ),
    Metric(
        "sharing_pairs",
        "integer",
        "Pairs of trains that share a section. Only for robustness.",
        headline=True,
    ),
)


class Checker:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._routes = {(route.train, route.name): route for route in station.routes}

    def __call__(self, scenario: Scenario, plan: Plan) -> Figures:
        chosen, period, buffer = (
            self._chosen(plan),
            scenario.period,
            scenario.buffer_seconds,
        )
        closed = {name.casefold() for name in scenario.closed_sections}
        users: dict[str, list[tuple[str, Occupation]]] = defaultdict(list)
        for route in chosen:
            for held in route.one_run(period):
                users[held.section].append((route.train, held))
        faults = [
            f"train {on[0][0]} uses {name}, which is closed"
            for name, on in users.items()
            if name.casefold() in closed
        ]
        gaps: dict[tuple[str, str], int] = {}
        for section, on in users.items():
            for (train, one), (other, another) in combinations_with_replacement(on, 2):
                gap = min(
                    _gaps(one, another, period, same_train=train == other), default=None
                )
                if gap is None:
                    continue
                if gap < buffer:
                    who = (
                        f"train {train} and its next run"
                        if train == other
                        else f"trains {train} and {other}"
                    )
                    what = (
                        "at once"
                        if gap < 0
                        else f"{gap} s apart, and buffer_seconds is {buffer}"
                    )
                    faults.append(f"{who} hold {section} {what}")
                if train != other:
                    gaps[train, other] = min(gap, gaps.get((train, other), gap))
        if Counter(plan.occupations) != Counter(_rows(chosen, period)):
            faults.append("the occupations are not those of the chosen routes")
        if faults:
            raise BrokenPlanError(faults)
        weight = plain_number(sum((route.weight for route in chosen), Decimal(0)))
        pairs = len(gaps) if scenario.objective == "robustness" else None
        metrics = {
            "weight": weight,
            "smallest_gap_seconds": min(gaps.values(), default=None),
            "sharing_pairs": pairs,
        }
        return Figures(weight if pairs is None else pairs, metrics)

    def _chosen(self, plan: Plan) -> list[Route]:
        counts = Counter(row.train for row in plan.routes)
        faults = [
            f"train {train} has no route {name}"
            for train, name in plan.routes
            if (train, name) not in self._routes
        ]
        faults += [
            f"train {train} takes {counts[train]} routes"
            for train in self._station.trains
            if counts[train] != 1
        ]
        if faults:
            raise BrokenPlanError(faults)
        return [self._routes[row] for row in plan.routes]


def _gaps(
    one: Occupation, another: Occupation, period: int | None, same_train: bool
) -> Iterator[int]:
    """The free time between one occupation and the nearest runs of another, negative where they overlap."""
    shifts = [0]
    if period is not None:
        nearest = (one.start - another.start) // period
        shifts = [period * run for run in range(nearest - 1, nearest + 3)]
    for shift in shifts:
        if shift or not same_train:
            yield max(another.start + shift - one.end, one.start - another.end - shift)


def _rows(
    chosen: Sequence[Route], period: int | None
) -> Iterator[tuple[str, int, int, str]]:
    for route in chosen:
        for start, end, section in route.one_run(period):
            earlier = start // period * period if period else 0
            yield section, start - earlier, end - earlier, route.train
