"""Which trains set the size of the fleet, and how many passengers fewer would save a unit."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from time import monotonic

import numpy as np

from ...contract.errors import counted, listing
from ...contract.model import Effort, Status
from ...shared.clock import format_time
from ..inputs.demand import seats_needed
from ..inputs.timetable import Timetable
from ..model.compositions import Needs
from ..model.network import build_network
from ..model.problem import Problem
from ..parameters import Scenario
from ..search.relaxation import Relaxation
from ..solver import CirculationSolver

_MOST_TRIED = 12
_MOST_SHOWN = 5


def why(timetable: Timetable, scenario: Scenario, effort: Effort) -> Iterator[str]:
    # Scaling and noise are applied here once, so that "fewer" counts real passengers.
    seats = seats_needed(timetable, scenario)
    plain = {
        "objective": ("units",),
        "km_cost": Decimal(0),
        "demand_factor": Decimal(1),
        "demand_noise": Decimal(0),
    }
    scenario = scenario.model_copy(update=plain)

    def with_fewer(train: str, fewer: int) -> Timetable:
        stages = (
            replace(
                stage,
                demand=tuple(
                    Decimal(max(0, n - fewer * (stage.train == train))) for n in needed
                ),
            )
            for stage, needed in zip(timetable.stages, seats, strict=True)
        )
        return replace(timetable, stages=tuple(stages))

    def fewest(train: str = "", fewer: int = 0) -> float | None:
        [(_, solution)] = CirculationSolver(with_fewer(train, fewer), effort)(
            [scenario]
        )
        return solution.bound if solution.status == Status.OPTIMAL else None

    if (units := fewest()) is None:
        yield "The fewest units are not proved for this scenario, so no train can be named."
        return
    cut = _tight_cut(with_fewer("", 0), scenario, effort)
    stages = [
        f"{stage} {format_time(stage.departure)}"
        for stage in (timetable.stages[index] for index in cut)
    ]
    yield f"No plan has fewer than {counted(int(units), 'unit')}. The tight cut: {listing(stages, 40, '; ')}."
    savings = []
    trains = list(dict.fromkeys(timetable.stages[index].train for index in cut))[
        :_MOST_TRIED
    ]
    for train in trains:
        most = max(
            max(needed, default=0)
            for s, needed in zip(timetable.stages, seats, strict=True)
            if s.train == train
        )

        def saves(fewer: int, train: str = train) -> bool:
            return (found := fewest(train, fewer)) is not None and found < units

        if most and saves(most):
            savings.append((bisect_left(range(most), True, key=saves), train))
    for fewer, train in sorted(savings)[:_MOST_SHOWN]:
        passengers = counted(fewer, "passenger")
        yield f"Train {train}: {passengers} fewer in each class would save a unit (confirmed by a solve)."
    if trains and not savings:
        yield f"None of {listing(trains, _MOST_TRIED)} saves a unit alone, even with no passengers."


def _tight_cut(timetable: Timetable, scenario: Scenario, effort: Effort) -> list[int]:
    """The stages whose least composition adds to the LP's bound on the units, those that add most first."""
    problem = Problem(Needs(timetable, scenario), [None] * len(scenario.types_in_use))
    network = build_network(timetable, scenario.turn_minutes, scenario.periodic)
    deadline = monotonic() + float(effort.limits.time_limit)
    relaxed = Relaxation(network, problem.needs.carriages, effort).minimise(
        problem, (*[1] * problem.types, 0), (), deadline
    )
    if relaxed is None or relaxed.certificate is None:
        return []
    costs = (
        relaxed.certificate.stage_costs
        @ problem.compositions.T
        / relaxed.certificate.scale
    )
    adds = costs.min(axis=1, where=problem.allowed, initial=np.inf).round(6)
    return [
        stage for stage in np.argsort(-adds, kind="stable").tolist() if adds[stage] > 0
    ]
