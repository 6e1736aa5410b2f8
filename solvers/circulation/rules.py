"""Checks across parameters and inputs, made before anything is solved."""

from collections import Counter
from collections.abc import Iterator, Mapping
from decimal import Decimal
from difflib import get_close_matches
from itertools import islice, product

from ..contract.errors import ParameterError, RowError, RowWarning, suggest
from ..shared.clock import format_time
from .inputs.links import LONG_WAIT, wait
from .inputs.timetable import Timetable
from .model.compositions import MOST_COMPOSITIONS, longest_listable
from .parameters import Criterion, UnitType

MOST_ORDERS = 2_000
_MOST_LONE_STATIONS = 100


def used_types_exist(
    unit_types: Mapping[str, UnitType], use_types: tuple[str, ...] | None
) -> None:
    for name in use_types or ():
        if name not in unit_types:
            raise ParameterError(
                "use_types", f'unknown unit type "{name}". {suggest(name, unit_types)}'
            )


def ratio_has_two_types(
    unit_types: Mapping[str, UnitType], cost_ratio: Decimal | None
) -> None:
    if cost_ratio is not None and len(unit_types) != 2:
        raise ParameterError(
            "cost_ratio",
            f"cost_ratio needs exactly two unit types, and the study has {len(unit_types)}. "
            "Set unit_types.<name>.cost instead.",
        )


def distances_are_known(
    inputs: Timetable, objective: tuple[Criterion, ...], km_cost: Decimal
) -> Iterator[str]:
    if not (km_cost or "carriage_km" in objective):
        return
    key, what = (
        ("km_cost", "km_cost")
        if km_cost
        else ("objective", "the objective carriage_km")
    )
    has_empty_km = any(run.km for run in inputs.empty_runs.values())
    if not (inputs.has_km or has_empty_km):
        raise ParameterError(
            key, f'{what} needs distances. Add a column "km" to the stages.'
        )
    if not inputs.has_km:
        yield 'the stages have no column "km", so carriage_km counts only the empty runs.'
    elif inputs.empty_runs and not has_empty_km:
        yield 'the empty runs have no distances, so they cost nothing. Give them a column "km".'


def named_types_exist(inputs: Timetable, unit_types: Mapping[str, UnitType]) -> None:
    for stage in inputs.stages:
        for name in stage.named_types(unit_types) or ():
            if name not in unit_types:
                raise RowError(
                    "stages",
                    stage.row,
                    f'unknown unit type "{name}" in types. {suggest(name, unit_types)}',
                )


def other_tables_name_known_stations(inputs: Timetable) -> Iterator[RowWarning]:
    """A station that no train uses may be a depot. If it is a typo, its rule is dropped."""
    served = sorted(
        {name for stage in inputs.stages for name in (stage.origin, stage.destination)}
    )
    origins, destinations = (
        {ends[side] for ends in inputs.empty_runs} for side in (0, 1)
    )
    usable = {*served, *(origins & destinations)}
    named = [
        ("stations", station.row, name) for name, station in inputs.stations.items()
    ]
    named += [
        ("empty_runs", run.row, name)
        for ends, run in inputs.empty_runs.items()
        for name in ends
    ]
    for table, row, name in islice(
        (entry for entry in named if entry[2] not in usable), _MOST_LONE_STATIONS
    ):
        unlisted = [
            other
            for other in served
            if table != "stations" or other not in inputs.stations
        ]
        if near := get_close_matches(name, unlisted, n=1, cutoff=0.85):
            raise RowError(
                table,
                row,
                f'no stage starts or ends at "{name}". Did you mean "{near[0]}"?',
            )
        yield RowWarning(
            table,
            row,
            f'no stage starts or ends at "{name}", and no empty run goes there and back.',
        )


def classes_match(
    inputs: Timetable, unit_types: Mapping[str, UnitType]
) -> Iterator[str]:
    offered = sorted({name for unit in unit_types.values() for name in unit.seats})
    for type_name, unit in unit_types.items():
        lacking = [name for name in inputs.classes if name not in unit.seats]
        spare = [name for name in unit.seats if name not in inputs.classes]
        if lacking and spare:
            raise ParameterError(
                f"unit_types.{type_name}.seats.{spare[0]}",
                f'unit type {type_name} has seats of class "{spare[0]}", for which the stages have no '
                f'column "demand_{spare[0]}". {suggest(spare[0], lacking)}',
            )
    for name in inputs.classes:
        if name not in offered:
            raise ParameterError(
                "unit_types",
                f'the stages have a column "demand_{name}", but no unit type has seats of class "{name}". '
                f"Add seats.{name} to a unit type, or remove the column.",
            )
    for name in offered:
        if name not in inputs.classes:
            yield f'the stages have no column "demand_{name}", so no seats of class "{name}" are required.'


def lengths_are_limited(
    inputs: Timetable,
    unit_types: Mapping[str, UnitType],
    use_types: tuple[str, ...] | None,
    max_carriages: int | None,
) -> None:
    longest = max_carriages
    if longest is None:
        for stage in inputs.stages:
            if stage.max_carriages is None:
                raise ParameterError(
                    "max_carriages",
                    f"{stage} has no length limit. Add max_carriages under parameters.",
                )
        longest = max(stage.max_carriages or 0 for stage in inputs.stages)
    most = longest_listable(
        tuple(unit_types[name].carriages for name in use_types or unit_types)
    )
    if longest > most and any(
        (stage.max_carriages or longest) > most for stage in inputs.stages
    ):
        raise ParameterError(
            "max_carriages",
            f"these unit types form more than {MOST_COMPOSITIONS:,} compositions in {longest} carriages. "
            f"Lower max_carriages to {most} or less, or use fewer types.",
        )


def stations_are_spelt_alike(inputs: Timetable) -> Iterator[RowWarning]:
    """A typo makes a station that one train leaves and none reaches, or the reverse."""
    uses = Counter(
        name for stage in inputs.stages for name in (stage.origin, stage.destination)
    )
    common = [name for name, count in uses.items() if count > 1]
    lone = (
        (stage, name)
        for stage in inputs.stages
        for name in (stage.origin, stage.destination)
        if uses[name] == 1
    )
    for stage, name in islice(lone, _MOST_LONE_STATIONS):
        if near := get_close_matches(name, common, n=1, cutoff=0.85):
            yield RowWarning(
                "stages",
                stage.row,
                f'no other stage touches "{name}". Did you mean "{near[0]}"?',
            )


def orders_are_few_enough(
    inputs: Timetable,
    unit_types: Mapping[str, UnitType],
    use_types: tuple[str, ...] | None,
    max_carriages: int | None,
    coupling: str,
) -> None:
    if coupling == "ordered":
        longest = max(
            min(stage.max_carriages or 10_000, max_carriages or 10_000)
            for stage in inputs.stages
        )
        sizes, orders = (
            [unit_types[name].carriages for name in use_types or unit_types],
            [1],
        )
        for length in range(1, longest + 1):
            orders.append(
                sum(orders[length - size] for size in sizes if size <= length)
            )
            if sum(orders) - 1 > MOST_ORDERS:
                raise ParameterError(
                    "coupling",
                    f"these unit types form more than {MOST_ORDERS:,} ordered compositions in {longest} carriages. "
                    f"Lower max_carriages to {length - 1} or less, or use fewer types.",
                )


def links_are_in_time(inputs: Timetable, periodic: bool) -> Iterator[RowWarning]:
    stages = inputs.stages
    for arriving, leaving in (
        pair for link in inputs.links for pair in product(link.ins, link.outs)
    ):
        first, second, seconds = (
            stages[arriving],
            stages[leaving],
            wait(stages, arriving, leaving),
        )
        link = f"train {first.train} is linked to the next day's {second.train}"
        if not periodic and first.arrival + seconds != second.departure:
            remedy = f"If it leaves that night, write {format_time(first.arrival + seconds)}."
            yield RowWarning(
                "stages",
                second.row,
                f"{link}, which binds nothing with periodic: false. {remedy}",
            )
        elif seconds > LONG_WAIT:
            yield RowWarning(
                "stages",
                second.row,
                f"{link}, and waits {seconds // 3600} hours. Is that meant?",
            )


RULES = (
    links_are_in_time,
    stations_are_spelt_alike,
    other_tables_name_known_stations,
    named_types_exist,
    used_types_exist,
    ratio_has_two_types,
    distances_are_known,
    classes_match,
    lengths_are_limited,
    orders_are_few_enough,
)
