"""A circulation whose units have been told apart, and what it then comes to."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from ..model.metrics import (
    CARRIAGE_DISTANCE,
    EMPTY_DISTANCE,
    distance_of,
    fleet_of,
    to_buy_of,
)
from ..model.problem import Circulation, Railway
from ..model.rotation import InService, OnTrip, Rotation


def with_rotations(
    railway: Railway, flow: Circulation, rotations: Iterable[Rotation]
) -> Circulation:
    """The trains are the flow's. The fleet and the empty runs are the rotations'."""
    _, setting, network = railway
    rotations = [each for each in rotations if each.carries_passengers]
    stages = len(network.stages)
    loaded = (network.distances[:stages] @ flow.units[:stages]).tolist()
    owned, figures = dict(setting.counted.owned), {}
    figures[CARRIAGE_DISTANCE] = figures[EMPTY_DISTANCE] = 0
    for index, name in enumerate(setting.types):
        own = [each for each in rotations if each.unit_type == index]
        steps = [step for each in own for step in each.steps]
        km = sum(Fraction(step.route.km) for step in steps if isinstance(step, OnTrip))
        empty, units = km // network.steps.km, sum(each.cycles for each in own)
        figures[fleet_of(name)] = units
        figures[to_buy_of(name)] = max(0, units - owned.get(name, 0))
        figures[distance_of(name)] = loaded[index] + empty
        figures[CARRIAGE_DISTANCE] += setting.carriages[index] * (loaded[index] + empty)
        figures[EMPTY_DISTANCE] += empty
    outcome = {name: figures.get(name, old) for name, old in flow.outcome.items()}
    return replace(flow, outcome=outcome, rotations=rotations)


def services_in(circulation: Circulation) -> int:
    """How many its rotations have in a cycle."""
    steps = (step for each in circulation.rotations for step in each.steps)
    return sum(isinstance(step, InService) for step in steps)
