"""Write a circulation out as a plan."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ...shared.clock import format_time
from ..inputs.stage import Stage
from ..model.problem import Circulation, Railway
from .diagrams import with_diagrams
from .tables import EmptyRow, Plan, StageRow, StockRow


def write_out(railway: Railway, circulation: Circulation) -> Plan:
    """The tables of a circulation, diagrams included."""
    timetable, setting, network = railway
    names = setting.types
    if circulation.orders:
        trains = [tuple(names[t] for t in order) for order in circulation.orders]
    else:
        on_stages = circulation.units[: len(network.stages)].tolist()
        trains = [_composition(names, counts) for counts in on_stages]
    stages = tuple(map(stage_row, timetable.stages, trains))

    stock = _standing_or_on_stages(railway, circulation)
    empty_runs = sorted(_empty_runs(railway, circulation))
    for leaves, arrives, row in empty_runs:
        # Units count at the end of the run that they are on, not of the whole trip.
        laps = network.cycle.lap(arrives) - network.cycle.lap(leaves)
        stock.update((row.destination, name) for name in row.composition * laps)
    overnight = tuple(
        StockRow(station, name, count)
        for (station, name), count in sorted(stock.items())
        if count
    )
    plan = Plan(stages, overnight, tuple(row for *_, row in empty_runs))
    through = {train: names[t] for train, t in circulation.through_types.items()}
    return with_diagrams(timetable, setting, plan, through)


def stage_row(stage: Stage, composition: tuple[str, ...]) -> StageRow:
    """A stage with these units, as a row of a plan."""
    leaves, arrives = format_time(stage.departure), format_time(stage.arrival)
    return StageRow(
        stage.train, stage.origin, leaves, stage.destination, arrives, composition
    )


def _composition(names: Sequence[str], counts: Sequence[int]) -> tuple[str, ...]:
    units: list[str] = []
    for name, count in zip(names, counts, strict=True):
        units += [name] * count
    return tuple(units)


def _standing_or_on_stages(
    railway: Railway, circulation: Circulation
) -> Counter[tuple[str, str]]:
    """By station and type, as the cycle opens. Units under way count where they go."""
    _, setting, network = railway
    places = [(yard.arcs[-1], station) for station, yard in network.yards.items()]
    for stage in np.flatnonzero(network.laps[: len(network.stages)]).tolist():
        places.append((stage, network.stages[stage].destination))
    stock = Counter[tuple[str, str]]()
    for arc, station in places:
        counts = (circulation.units[arc] * network.laps[arc]).tolist()
        for name, count in zip(setting.types, counts, strict=True):
            stock[station, name] += count
    return stock


def _empty_runs(
    railway: Railway, circulation: Circulation
) -> Iterator[tuple[int, int, EmptyRow]]:
    """Each run of each trip that is taken, with when it leaves and arrives."""
    _, setting, network = railway
    on_trips = circulation.units[len(network.stages) : len(network.moves)]
    for index in np.flatnonzero(on_trips.any(axis=1)).tolist():
        units = _composition(setting.types, on_trips[index].tolist())
        leaves, route, _ = network.trips[index]
        for run in route.runs:
            arrives = leaves + run.seconds
            times = format_time(leaves), format_time(arrives)
            row = EmptyRow(run.origin, times[0], run.destination, times[1], units)
            yield leaves, arrives, row
            leaves = arrives
