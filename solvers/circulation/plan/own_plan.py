"""A planner's own plan, as a table."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any

import polars as pl

from ...contract.errors import BrokenPlanError, RowError, RowFaults, suggest
from ...contract.tables import Column, Kind, Table
from ...shared.clock import format_time
from ..inputs.columns import optional
from ..inputs.stations import Spellings
from ..inputs.timetable import Timetable
from ..model.setting import setting_of
from ..parameters import Scenario
from ..search.objective import unit_prices
from .diagrams import with_diagrams
from .tables import EmptyRow, Plan
from .writing import stage_row

OWN_PLAN = Table(
    "plan",
    "A row for each stage. One with no train is an empty run.",
    (
        Column("train", Kind.TEXT, "The train's number or name.", may_be_blank=True),
        Column("origin", Kind.STATION, "Where the stage starts."),
        optional("departure", Kind.TIME, "When it leaves."),
        optional("destination", Kind.STATION, "Where an empty run ends."),
        Column("composition", Kind.TEXT, "Its unit types, from the front."),
    ),
)

Row = Mapping[str, Any]


def read_plan(timetable: Timetable, scenario: Scenario, frame: pl.DataFrame) -> Plan:
    """The plan in a table, with the least stock with which it can run."""
    stages, starting = timetable.stages, defaultdict(list)
    for index, stage in enumerate(stages):
        starting[stage.train, stage.origin.casefold()].append(index)
    units: dict[int, tuple[str, ...]] = {}
    empty_runs, faults = [], RowFaults()
    for number, row in enumerate(frame.iter_rows(named=True)):
        with faults:
            composition = _composition(row["composition"], scenario.unit_types, number)
            if row["train"] is None:
                empty_runs.append(_empty_run(timetable, row, composition, number))
            else:
                candidates = starting[row["train"], row["origin"].casefold()]
                units[_stage(timetable, row, number, candidates, units)] = composition
    faults.raise_any()
    missing = [stage for index, stage in enumerate(stages) if index not in units]
    if missing:
        raise BrokenPlanError([f"{stage} is not in the plan" for stage in missing])
    rows = tuple(stage_row(stage, units[index]) for index, stage in enumerate(stages))
    return _with_least_stock(timetable, scenario, Plan(rows, (), tuple(empty_runs)))


def _stage(
    timetable: Timetable,
    row: Row,
    number: int,
    candidates: Sequence[int],
    taken: Collection[int],
) -> int:
    """The stage that a row means, among those of its train from its origin."""
    stages, train, origin = timetable.stages, row["train"], row["origin"]
    departure = row.get("departure")
    in_time = [s for s in candidates if departure in (None, stages[s].departure)]
    for stage in in_time:
        if stage not in taken:
            return stage
    origins = [stage.origin for stage in stages if stage.train == train]
    if in_time:
        fault = f"train {train} from {origin} is listed twice. Keep one row."
    elif candidates:
        fault = f"train {train} from {origin} leaves at another time. Correct it."
    elif origins:
        fault = (
            f'train {train} has no stage from "{origin}". {suggest(origin, origins)}'
        )
    else:
        trains = dict.fromkeys(stage.train for stage in stages)
        fault = f'the timetable has no train "{train}". {suggest(train, trains)}'
    raise RowError("plan", number, fault)


def _with_least_stock(timetable: Timetable, scenario: Scenario, plan: Plan) -> Plan:
    """With free coupling, a through unit's type decides which others can be lent.

    So each type is tried, a train at a time.
    """
    setting, prices = setting_of(timetable, scenario), unit_prices(scenario)

    def price(drawn: Plan) -> tuple[Fraction | int, int]:
        stock = drawn.overnight
        cost = sum(prices.get(row.unit_type, 0) * row.units for row in stock)
        return cost, sum(row.units for row in stock)

    through: dict[str, str] = {}
    best = with_diagrams(timetable, setting, plan, through)
    if not scenario.through_unit or scenario.coupling == "ordered":
        return best
    for train, rows in groupby(plan.stages, lambda row: row.train):
        compositions = [set(row.composition) for row in rows]
        on_every_stage = set.intersection(*compositions)
        if len(compositions) == 1 or len(on_every_stage) == 1:
            continue
        for name in sorted(on_every_stage):
            other = with_diagrams(timetable, setting, plan, through | {train: name})
            if price(other) < price(best):
                best, through = other, through | {train: name}
    return best


def _composition(text: str, types: Collection[str], number: int) -> tuple[str, ...]:
    """Reads III+IV+IV, III IV IV, III + 2×IV and ["III", "IV", "IV"]."""
    spelt = {name.casefold(): name for name in types}
    units = []
    for word in _words(text, spelt):
        repeat = re.fullmatch(r"([0-9]{1,3})×(.+)", word)
        count, name = (int(repeat[1]), repeat[2]) if repeat else (1, word)
        if name.casefold() not in spelt:
            fault = f'unknown unit type "{name}" in the composition.'
            raise RowError("plan", number, f"{fault} {suggest(name, types)}")
        units += [spelt[name.casefold()]] * count
    return tuple(units)


def _words(text: str, folded_names: Collection[str]) -> list[str]:
    """A type's name may itself hold a separator or a space."""
    parts = [text]
    if text.casefold() not in folded_names:
        parts = re.split("[+,;|]", text.strip("[]"))
    words = []
    for part in (part.strip(" \"'") for part in parts):
        if part.casefold() in folded_names:
            words.append(part)
        else:
            words += re.sub(r"(?<=\d) ?[x×*] ?", "×", part).split()
    return words


def _empty_run(
    timetable: Timetable, row: Row, units: tuple[str, ...], number: int
) -> EmptyRow:
    leaves = row.get("departure")
    if leaves is None or row.get("destination") is None:
        raise RowError(
            "plan",
            number,
            "a row with no train is an empty run, "
            "and needs a departure and a destination.",
        )
    spelt = Spellings(name for ends in timetable.empty_runs for name in ends)
    origin, destination = spelt(row["origin"]), spelt(row["destination"])
    # A run that is not listed is left for the checker to refuse.
    run = timetable.empty_runs.get((origin, destination))
    arrives = leaves + run.seconds if run else leaves
    return EmptyRow(
        origin, format_time(leaves), destination, format_time(arrives), units
    )
