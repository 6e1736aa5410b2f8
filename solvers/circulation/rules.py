"""Checks across parameters and inputs, made before anything is solved."""

from collections import Counter
from collections.abc import Iterator, Mapping
from decimal import Decimal
from difflib import get_close_matches

from ..contract.errors import ParameterError, RowError, RowWarning, suggest
from .inputs.timetable import Timetable
from .model.compositions import LONGEST_TRAIN, MOST_COMPOSITIONS, longest_listable
from .parameters import Criterion, UnitType
from .timetable_rules import TIMETABLE_RULES

MOST_ORDERS = 2_000
_MOST_LONE_STATIONS = 100
_LIKE_A_TYPO = 0.85

UnitTypes = Mapping[str, UnitType]


def used_types_exist(unit_types: UnitTypes, use_types: tuple[str, ...] | None) -> None:
    """`use_types` names only types that are defined."""
    for name in use_types or ():
        if name not in unit_types:
            fault = f'unknown unit type "{name}". {suggest(name, unit_types)}'
            raise ParameterError("use_types", fault)


def ratio_has_two_types(unit_types: UnitTypes, cost_ratio: Decimal | None) -> None:
    """`cost_ratio` compares a second type with a first."""
    if cost_ratio is not None and len(unit_types) != 2:
        raise ParameterError(
            "cost_ratio",
            "cost_ratio needs exactly two unit types, and the study has "
            f"{len(unit_types)}. Set unit_types.<name>.cost instead.",
        )


def distances_are_known(
    inputs: Timetable, objective: tuple[Criterion, ...], km_cost: Decimal
) -> Iterator[str]:
    """Distance can be priced or minimised only where the tables give it."""
    has_empty_km = any(run.km for run in inputs.empty_runs.values())
    if "empty_km" in objective and inputs.empty_runs and not has_empty_km:
        fault = 'empty_km needs distances. Add a column "km" to the empty runs.'
        raise ParameterError("objective", fault)
    if km_cost:
        key, what = "km_cost", "km_cost"
    elif "carriage_km" in objective:
        key, what = "objective", "the objective carriage_km"
    else:
        return
    if not inputs.has_km and not has_empty_km:
        fault = f'{what} needs distances. Add a column "km" to the stages.'
        raise ParameterError(key, fault)
    if not inputs.has_km:
        yield (
            'the stages have no column "km", so carriage_km counts only the empty runs.'
        )
    elif inputs.empty_runs and not has_empty_km:
        yield (
            "the empty runs have no distances, so they cost nothing. "
            'Give them a column "km".'
        )


def named_types_exist(inputs: Timetable, unit_types: UnitTypes) -> None:
    """The stages' column `types` names only types that are defined."""
    for stage in inputs.rows:
        for name in stage.named_types(unit_types) or ():
            if name not in unit_types:
                fault = f'unknown unit type "{name}" in types.'
                remedy = suggest(name, unit_types)
                raise RowError("stages", stage.row, f"{fault} {remedy}")


def other_tables_name_known_stations(inputs: Timetable) -> Iterator[RowWarning]:
    """A station that no train uses may be a depot. A typo's rule would be lost."""
    served = sorted({name for s in inputs.rows for name in (s.origin, s.destination)})
    origins = {origin for origin, _ in inputs.empty_runs}
    destinations = {destination for _, destination in inputs.empty_runs}
    usable = set(served) | (origins & destinations)
    named = [("stations", rules.row, name) for name, rules in inputs.stations.items()]
    for ends, run in inputs.empty_runs.items():
        named += [("empty_runs", run.row, name) for name in ends]
    lone = {}
    for table, row, name in named:
        if name not in usable:
            lone.setdefault((table, name), row)
    for (table, name), row in list(lone.items())[:_MOST_LONE_STATIONS]:
        candidates = served
        if table == "stations":
            candidates = [other for other in served if other not in inputs.stations]
        fault = f'no stage starts or ends at "{name}"'
        near = get_close_matches(name, candidates, n=1, cutoff=_LIKE_A_TYPO)
        if near:
            raise RowError(table, row, f'{fault}. Did you mean "{near[0]}"?')
        yield RowWarning(table, row, f"{fault}, and no empty run goes there and back.")


def classes_match(inputs: Timetable, unit_types: UnitTypes) -> Iterator[str]:
    """The classes of the types' seats are those of the stages' demand."""
    for type_name, unit in unit_types.items():
        lacking = [name for name in inputs.classes if name not in unit.seats]
        spare = [name for name in unit.seats if name not in inputs.classes]
        if lacking and spare:
            raise ParameterError(
                f"unit_types.{type_name}.seats.{spare[0]}",
                f'unit type {type_name} has seats of class "{spare[0]}", for which '
                f'the stages have no column "demand_{spare[0]}". '
                f"{suggest(spare[0], lacking)}",
            )
    offered = sorted({name for unit in unit_types.values() for name in unit.seats})
    for name in inputs.classes:
        if name not in offered:
            raise ParameterError(
                "unit_types",
                f'the stages have a column "demand_{name}", but no unit type has '
                f'seats of class "{name}". '
                f"Add seats.{name} to a unit type, or remove the column.",
            )
    for name in offered:
        if name not in inputs.classes:
            yield (
                f'the stages have no column "demand_{name}", '
                f'so no seats of class "{name}" are required.'
            )


def trains_can_be_listed(
    inputs: Timetable,
    unit_types: UnitTypes,
    use_types: tuple[str, ...] | None,
    max_carriages: int | None,
    max_units: int | None,
    coupling: str,
) -> None:
    """Every train has a length limit, within which its compositions can be listed."""
    sizes = tuple(unit_types[name].carriages for name in use_types or unit_types)
    everywhere = max_carriages, max_units and max_units * max(sizes)
    longest = 0
    for stage in inputs.rows:
        limits = [limit for limit in (*everywhere, stage.max_carriages) if limit]
        if not limits:
            fault = f"{stage} has no length limit. Add max_carriages under parameters."
            raise ParameterError("max_carriages", fault)
        longest = max(longest, min(*limits, LONGEST_TRAIN))
    most = longest_listable(sizes)
    if longest > most:
        raise ParameterError(
            "max_carriages",
            f"these unit types form more than {MOST_COMPOSITIONS:,} compositions in "
            f"{longest} carriages. Lower max_carriages to {most} or less, "
            "or use fewer types.",
        )
    if coupling == "ordered":
        _refuse_too_many_orders(sizes, longest)


def _refuse_too_many_orders(sizes: tuple[int, ...], longest: int) -> None:
    orders = [1]  # By length.
    for length in range(1, longest + 1):
        orders.append(sum(orders[length - size] for size in sizes if size <= length))
        if sum(orders[1:]) > MOST_ORDERS:
            raise ParameterError(
                "coupling",
                f"these unit types form more than {MOST_ORDERS:,} ordered "
                f"compositions in {longest} carriages. Lower max_carriages to "
                f"{length - 1} or less, or use fewer types.",
            )


def stations_are_spelt_alike(inputs: Timetable) -> Iterator[RowWarning]:
    """A typo makes a station that one train leaves and none reaches, or the reverse."""
    ends = [(s, name) for s in inputs.rows for name in (s.origin, s.destination)]
    uses = Counter(name for _, name in ends)
    common = [name for name, count in uses.items() if count > 1]
    lone = [(stage, name) for stage, name in ends if uses[name] == 1]
    for stage, name in lone[:_MOST_LONE_STATIONS]:
        near = get_close_matches(name, common, n=1, cutoff=_LIKE_A_TYPO)
        if near:
            doubt = f'no other stage touches "{name}". Did you mean "{near[0]}"?'
            yield RowWarning("stages", stage.row, doubt)


RULES = (
    *TIMETABLE_RULES,
    stations_are_spelt_alike,
    other_tables_name_known_stations,
    named_types_exist,
    used_types_exist,
    ratio_has_two_types,
    distances_are_known,
    classes_match,
    trains_can_be_listed,
)
