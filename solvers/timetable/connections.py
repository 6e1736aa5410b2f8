"""Where passengers change from one line to another."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import polars as pl

from ..contract.errors import RowError, RowFaults
from ..contract.tables import Column, Kind, Table
from .activities import weight_in
from .lines import Minutes, Service, spelt

CONNECTIONS = Table(
    "connections",
    "A row for each change from one line to another.",
    (
        Column("station", Kind.STATION, "Where passengers change."),
        Column("from_line", Kind.STATION, "The line on which they arrive."),
        Column("to_line", Kind.STATION, "The line on which they leave."),
        Column(
            "min_transfer", Kind.COUNT, "The least minutes from arrival to departure."
        ),
        Column(
            "max_transfer",
            Kind.COUNT,
            "The most; no limit if blank.",
            required=False,
            may_be_blank=True,
        ),
        Column(
            "coming_from",
            Kind.STATION,
            "An earlier stop of from_line.",
            required=False,
            may_be_blank=True,
        ),
        Column(
            "going_to",
            Kind.STATION,
            "A later stop of to_line.",
            required=False,
            may_be_blank=True,
        ),
        Column(
            "weight",
            Kind.AMOUNT,
            "The cost of a minute of slack; 1 if blank.",
            required=False,
            may_be_blank=True,
        ),
    ),
    required=False,
)


class Connection(NamedTuple):
    station: str
    arriving: Service
    leaving: Service
    minutes: Minutes


def read_connections(
    frame: pl.DataFrame, services: Sequence[Service]
) -> list[Connection]:
    lines: dict[str, list[Service]] = {}
    for service in services:
        lines.setdefault(service.line, []).append(service)
    connections, faults = [], RowFaults()
    for number, row in enumerate(frame.iter_rows(named=True)):
        with faults:
            least, most = row["min_transfer"], row.get("max_transfer")
            if most is not None and most < least:
                message = f"max_transfer ({most}) is less than min_transfer ({least}). Swap them."
                raise RowError("connections", number, message)
            arriving, leaving = (
                lines[spelt(row[c], lines, "a line", "connections", number)]
                for c in ("from_line", "to_line")
            )
            station, _ = (
                _stop(row["station"], line, number) for line in (arriving, leaving)
            )
            ends = (
                _direction(arriving, station, row, "coming_from", number),
                _direction(leaving, station, row, "going_to", number),
            )
            connections.append(
                Connection(station, *ends, Minutes(least, most, weight_in(row)))
            )
    faults.raise_any()
    return connections


def _stop(name: str, line: Sequence[Service], number: int) -> str:
    return spelt(
        name, line[0].stations, f"a stop of line {line[0].line}", "connections", number
    )


def _direction(
    line: Sequence[Service], station: str, row: dict[str, Any], column: str, number: int
) -> Service:
    others = [_stop(row[column], line, number)] if row.get(column) else line[0].stations
    arrives = column == "coming_from"
    found = [
        s
        for s in line
        if any(
            s.runs(other, station) if arrives else s.runs(station, other)
            for other in others
        )
    ]
    if len(found) == 1:
        return found[0]
    does = f"{'arrives in' if arrives else 'leaves'} {station}"
    if found:
        termini = " or ".join(sorted(service.stations[-1] for service in line))
        fault = f"line {line[0].line} {does} in both directions. Under {column}, give {termini}."
    else:
        towards = f" {column.replace('_', ' ')} {others[0]}" if row.get(column) else ""
        fault = f"no train of line {line[0].line} {does}{towards}. Correct the row."
    raise RowError("connections", number, fault)
