"""A planner's own plan, as a table."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from fractions import Fraction
from itertools import groupby
from typing import Any

import polars as pl

from ...contract.errors import BrokenPlanError, RowError, RowFaults, suggest
from ...contract.tables import Column, Kind, Table
from ...shared.clock import format_time
from ..check.passing import Units
from ..inputs.stations import Spellings
from ..inputs.timetable import Timetable
from ..parameters import Scenario
from ..search.objective import prices_of
from .diagrams import with_diagrams
from .tables import EmptyRow, Plan, StageRow

OWN_PLAN = Table(
    "plan",
    "A row for each stage. One with no train is an empty run.",
    (
        Column("train", Kind.TEXT, "The train's number or name.", may_be_blank=True),
        Column("origin", Kind.STATION, "Where the stage starts."),
        Column(
            "departure", Kind.TIME, "When it leaves.", required=False, may_be_blank=True
        ),
        Column(
            "destination",
            Kind.STATION,
            "Where an empty run ends.",
            required=False,
            may_be_blank=True,
        ),
        Column("composition", Kind.TEXT, "Its unit types, from the front."),
    ),
)


def read_plan(timetable: Timetable, scenario: Scenario, frame: pl.DataFrame) -> Plan:
    """It gets the least stock with which it can run."""
    stages, starting = timetable.stages, defaultdict(list)
    for index, stage in enumerate(stages):
        starting[stage.train, stage.origin.casefold()].append(index)
    units: dict[int, Units] = {}
    empty, faults = [], RowFaults()
    for number, row in enumerate(frame.iter_rows(named=True)):
        with faults:
            composition = _composition(row["composition"], scenario.unit_types, number)
            if row["train"] is None:
                empty.append(_empty_run(timetable, row, composition, number))
                continue
            options = starting.get((row["train"], row["origin"].casefold()), [])
            timed = [
                i
                for i in options
                if row.get("departure") in (None, stages[i].departure)
            ]
            if (index := next((i for i in timed if i not in units), None)) is None:
                raise RowError(
                    "plan",
                    number,
                    _why_unknown(timetable, row, bool(options), bool(timed)),
                )
            units[index] = composition
    faults.raise_any()
    if missing := [
        f"{stage} is not in the plan"
        for index, stage in enumerate(stages)
        if index not in units
    ]:
        raise BrokenPlanError(missing)
    rows = tuple(
        StageRow(
            s.train,
            s.origin,
            format_time(s.departure),
            s.destination,
            format_time(s.arrival),
            units[index],
        )
        for index, s in enumerate(stages)
    )
    return _with_least_stock(timetable, scenario, Plan(rows, (), tuple(empty)))


def _with_least_stock(timetable: Timetable, scenario: Scenario, plan: Plan) -> Plan:
    """With free coupling, the through unit's type decides which others can be lent. Try each, train by train."""
    prices = dict(
        zip(scenario.types_in_use, prices_of(scenario, Fraction(1)), strict=False)
    )

    def price(drawn: Plan) -> tuple[Fraction, int]:
        cost = sum(
            (
                prices.get(row.unit_type, Fraction()) * row.units
                for row in drawn.overnight
            ),
            Fraction(),
        )
        return cost, sum(row.units for row in drawn.overnight)

    through: dict[str, str] = {}
    best = with_diagrams(timetable, scenario, plan, through)
    if scenario.through_unit and scenario.coupling == "free":
        for train, group in groupby(plan.stages, lambda row: row.train):
            first, *rest = (set(row.composition) for row in group)
            for name in (
                sorted(aboard)
                if rest and len(aboard := first.intersection(*rest)) > 1
                else ()
            ):
                if price(
                    other := with_diagrams(
                        timetable, scenario, plan, through | {train: name}
                    )
                ) < price(best):
                    best, through = other, through | {train: name}
    return best


def _why_unknown(
    timetable: Timetable, row: Mapping[str, Any], calls: bool, is_timed: bool
) -> str:
    train, origin = row["train"], row["origin"]
    if calls:
        fault = (
            "is listed twice. Keep one row"
            if is_timed
            else "leaves at another time. Correct it"
        )
        return f"train {train} from {origin} {fault}."
    if origins := [stage.origin for stage in timetable.stages if stage.train == train]:
        return f'train {train} has no stage from "{origin}". {suggest(origin, origins)}'
    return f'the timetable has no train "{train}". {suggest(train, dict.fromkeys(s.train for s in timetable.stages))}'


def _composition(text: str, types: Collection[str], number: int) -> Units:
    """Reads III+IV+IV, III IV IV, III + 2×IV and ["III", "IV", "IV"]."""
    spelt, units = {name.casefold(): name for name in types}, []
    for part in (
        re.split("[+,;|]", text.strip("[]")) if text.casefold() not in spelt else [text]
    ):
        part = part.strip(" \"'")
        for word in (
            [part]
            if part.casefold() in spelt
            else re.sub(r"(?<=\d) ?[x×*] ?", "×", part).split()
        ):
            repeat = re.fullmatch(r"([0-9]{1,3})×(.+)", word)
            count, name = (int(repeat[1]), repeat[2]) if repeat else (1, word)
            if name.casefold() not in spelt:
                raise RowError(
                    "plan",
                    number,
                    f'unknown unit type "{name}" in the composition. {suggest(name, types)}',
                )
            units += [spelt[name.casefold()]] * count
    return tuple(units)


def _empty_run(
    timetable: Timetable, row: Mapping[str, Any], units: Units, number: int
) -> EmptyRow:
    if row.get("departure") is None or row.get("destination") is None:
        raise RowError(
            "plan",
            number,
            "a row with no train is an empty run, and needs a departure and a destination.",
        )
    spelt = Spellings(name for ends in timetable.empty_runs for name in ends)
    origin, destination = spelt(row["origin"]), spelt(row["destination"])
    seconds = (
        run.seconds if (run := timetable.empty_runs.get((origin, destination))) else 0
    )
    return EmptyRow(
        origin,
        format_time(row["departure"]),
        destination,
        format_time(row["departure"] + seconds),
        units,
    )
