"""Write a circulation out as a plan."""

from collections import Counter

import numpy as np

from ...shared.clock import DAY, format_time
from ..inputs.timetable import Timetable
from ..model.network import Network
from ..model.problem import Candidate
from ..parameters import Scenario
from .diagrams import with_diagrams
from .tables import EmptyRow, Plan, StageRow, StockRow


def write_out(
    timetable: Timetable, network: Network, scenario: Scenario, best: Candidate
) -> Plan:
    names = scenario.types_in_use

    def composition(move: int) -> tuple[str, ...]:
        if move < len(best.orders):
            return tuple(names[t] for t in best.orders[move])
        return tuple(
            name
            for name, count in zip(names, best.units[move].tolist(), strict=True)
            for _ in range(count)
        )

    stages = tuple(
        StageRow(
            s.train,
            s.origin,
            format_time(s.departure),
            s.destination,
            format_time(s.arrival),
            composition(index),
        )
        for index, s in enumerate(timetable.stages)
    )
    stock = Counter(
        {
            (station, name): count
            for station, counts in zip(
                network.stations, best.stock.tolist(), strict=True
            )
            for name, count in zip(names, counts, strict=True)
        }
    )
    start, empty = min(stage.departure for stage in timetable.stages), []
    for index in np.flatnonzero(best.units[network.stages :].any(axis=1)).tolist():
        trip, units = network.trips[index], composition(network.stages + index)
        leaves = trip.leaves
        for run in trip.route.runs:
            arrives = leaves + run.seconds
            empty.append(
                (
                    leaves,
                    EmptyRow(
                        run.origin,
                        format_time(leaves),
                        run.destination,
                        format_time(arrives),
                        units,
                    ),
                )
            )
            # As the day starts, units count at the end of the run that they are on, not of the whole trip.
            nights = (
                (arrives - start) // DAY - (leaves - start) // DAY
                if network.periodic
                else 0
            )
            stock.update((run.destination, name) for name in units * nights)
            stock.subtract((trip.destination, name) for name in units * nights)
            leaves = arrives
    overnight = tuple(
        StockRow(*place, count) for place, count in sorted(stock.items()) if count
    )
    plan = Plan(stages, overnight, tuple(row for _, row in sorted(empty)))
    return with_diagrams(
        timetable,
        scenario,
        plan,
        {train: names[t] for train, t in best.through.items()},
    )
