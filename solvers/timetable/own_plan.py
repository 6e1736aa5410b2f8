"""A planner's own timetable, for `railsweep check`."""

import polars as pl

from ..errors import RowError, RowFaults, suggest
from ..tables import Column, Kind, Table
from .parameters import Scenario
from .plan import EventRow, Plan
from .problem import make_problem
from .railway import Railway

OWN_PLAN = Table(
    "events",
    "A row for each event.",
    (Column("event", Kind.TEXT, "The event's name."), Column("time", Kind.COUNT, "Its time in the period.")),
)


def read_plan(railway: Railway, scenario: Scenario, frame: pl.DataFrame) -> Plan:
    known = make_problem(railway, scenario.period, scenario.upper_margin, scenario.headway).events
    spellings = {event.casefold(): event for event in known}
    times: dict[str, int] = {}
    faults = RowFaults()
    for number, (name, time) in enumerate(frame.select("event", "time").iter_rows()):
        if (event := spellings.get(name.casefold())) is None:
            raise RowError("events", number, f'unknown event "{name}". {suggest(name, railway.frequencies)}')
        with faults:
            if event in times:
                raise RowError("events", number, f'"{event}" is listed twice. Keep one row.')
        times[event] = time
    faults.raise_any()
    return Plan([EventRow(*row) for row in times.items()], is_own=True)
