"""A planner's own timetable, for `railsweep check`."""

import re

import polars as pl

from ..contract.errors import RowError, RowFaults, suggest
from ..contract.tables import Column, Kind, Table
from .parameters import Scenario
from .plan import EventRow, Plan
from .railway import Railway

OWN_PLAN = Table(
    "events",
    "A row for each event.",
    (
        Column("event", Kind.TEXT, "The event's name."),
        Column("time", Kind.COUNT, "Its time in the period."),
    ),
)


def read_plan(railway: Railway, scenario: Scenario, frame: pl.DataFrame) -> Plan:
    spellings = {event.casefold(): event for event in railway.frequencies}
    services = {str(service).casefold() for service in railway.services}
    times: dict[str, int] = {}
    faults = RowFaults()
    for number, (name, time) in enumerate(frame.select("event", "time").iter_rows()):
        if (event := spellings.get(name.casefold())) is None:
            # A solved plan has points along its tracks. They depend on its parameters, and no rule is about them.
            if (point := re.match(r"(.+?) at \d+/\d+ of ", name.casefold())) and point[
                1
            ] in services:
                continue
            raise RowError(
                "events",
                number,
                f'unknown event "{name}". {suggest(name, railway.frequencies)}',
            )
        with faults:
            if event in times:
                raise RowError(
                    "events", number, f'"{event}" is listed twice. Keep one row.'
                )
        times[event] = time
    faults.raise_any()
    return Plan([EventRow(*row) for row in times.items()], is_own=True)
