"""Why a scenario has no plan, in a planner's words."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import compress
from typing import Any, cast

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from ...contract.errors import counted, listing
from ...contract.model import Status
from ..inputs.links import wait
from ..inputs.stations import Station
from ..inputs.timetable import Timetable
from ..model.compositions import Ints, Needs, catalogue, longest_listable
from ..model.junctions import junctions_of
from ..model.problem import Problem
from ..parameters import Scenario
from ..search.family import AnyFamily
from ..search.objective import criteria_of

_MOST_NAMED = 50
_OPEN_ENDS = "Add empty_runs or trains that bring units back, allow longer trains, or set periodic: false."


def why_stages_cannot_run(
    timetable: Timetable, problem: Problem, names: Sequence[str]
) -> str | None:
    """None if every stage allows some composition."""
    blocked = np.flatnonzero(~problem.allowed.any(axis=1)).tolist()
    if not blocked:
        return None
    lengths = _lengths_that_would_do(problem.needs, blocked)
    worst = max(blocked, key=lambda stage: lengths[stage] or np.inf)
    message = f"{timetable.stages[worst]} {_shortfall(timetable, problem.needs, worst, names)}."
    if lengths[worst]:
        message += f" {lengths[worst]} would do."
    others = dict.fromkeys(timetable.stages[stage].train for stage in blocked)
    del others[timetable.stages[worst].train]
    if others:
        message += f" {counted(len(others), 'more train')} cannot run: {listing(others, _MOST_NAMED)}."
    return message


def _lengths_that_would_do(
    needs: Needs, stages: Sequence[int]
) -> dict[int, int | None]:
    most, longest = longest_listable(needs.carriages), int(needs.limits.max())
    while True:
        longest = min(most, 2 * longest + max(needs.carriages))
        compositions = catalogue(needs.carriages, longest)
        met = needs.met_by(compositions)[stages]
        if longest == most or met.any(axis=1).all():
            break
    lengths = (compositions @ np.array(needs.carriages)).tolist()
    return {
        stage: lengths[row.argmax()] if row.any() else None
        for stage, row in zip(stages, met, strict=True)
    }


def _shortfall(
    timetable: Timetable, needs: Needs, stage: int, names: Sequence[str]
) -> str:
    usable = ~needs.barred.get(stage, np.zeros(len(names), dtype=np.bool_))
    if not usable.any():
        return f"is limited to {timetable.stages[stage].types}, and only {' and '.join(names)} may be used"
    limit, types = int(needs.limits[stage]), " or ".join(compress(names, usable))
    *seats, buffet = needed = needs.needed[stage].tolist()
    wants = [
        _seats(count, name)
        for count, name in zip(seats, timetable.classes, strict=True)
    ] + ["a buffet"]
    for want, count, offered in zip(
        wants, needed, needs.offered[usable].max(axis=0), strict=True
    ):
        if count and not offered:
            return f"needs {want}, and no unit of {types} has any"
    compositions = catalogue(needs.carriages, limit)
    compositions = compositions[needs.may_run(compositions)[stage]]
    if not len(compositions):
        return f"may have {counted(limit, 'carriage')}, and a unit of {types} has more"
    for want, count, most in zip(
        wants, seats, (compositions @ needs.offered).max(axis=0), strict=False
    ):
        if count > most:
            return f"needs {want}; {counted(limit, 'carriage')} of {types} give {most}"
    together = " and ".join(
        want for want, count in zip(wants, [*seats, buffet], strict=True) if count
    )
    return f"needs {together}; no composition of {types} has that in {counted(limit, 'carriage')}"


def _seats(count: int, name: str) -> str:
    return f"{count} seats" if name == "all" else f"{count} {name}-class seats"


def why_stations_cannot_balance(
    timetable: Timetable, problem: Problem, names: Sequence[str]
) -> str | None:
    """Find stations that must lose more in a day than they can gain, or the reverse (Hoffman's theorem).

    A message is a proof that no periodic plan exists. With one type, None is a proof that one does.
    """
    stations, origins, destinations = timetable.graph
    measures = {
        "units": np.ones(len(names), dtype=np.int64),
        "carriages": np.array(problem.needs.carriages),
    }
    measures |= {
        f"units of {name}": np.eye(len(names), dtype=np.int64)[t]
        for t, name in enumerate(names)
    }
    for noun, weights in list(measures.items())[: 1 if len(names) == 1 else None]:
        amounts = problem.compositions @ weights
        least = np.where(problem.allowed, amounts, amounts.max()).min(axis=1)
        most = np.where(problem.allowed, amounts, 0).max(axis=1)
        # An empty run carries anything from nothing to all that there is.
        least = np.pad(least, (0, len(timetable.empty_runs)))
        most = np.pad(most, (0, len(timetable.empty_runs)), constant_values=most.sum())
        faults = []
        for group in _suspects(len(stations), origins, destinations, least, most):
            starts, ends = np.isin(origins, group), np.isin(destinations, group)
            out, back = starts & ~ends, ends & ~starts
            place = listing(stations[index] for index in group) + (
                " together" if len(group) > 1 else ""
            )
            if least[out].sum() > most[back].sum():
                faults.append(
                    f"{place} (at least {least[out].sum()} leave, at most {most[back].sum()} arrive)"
                )
            elif least[back].sum() > most[out].sum():
                faults.append(
                    f"{place} (at least {least[back].sum()} arrive, at most {most[out].sum()} leave)"
                )
        if faults:
            return f"{noun} do not balance over the day at {listing(faults, _MOST_NAMED, '; ')}. {_OPEN_ENDS}"
    return None


def _suspects(
    stations: int, origins: Ints, destinations: Ints, least: Ints, most: Ints
) -> Iterator[list[int]]:
    """Nothing if the stations can balance. Else those that fail alone, or a group that fails together."""
    surplus = np.zeros(stations, dtype=np.int64)
    np.add.at(surplus, destinations, least)
    np.subtract.at(surplus, origins, least)
    source, sink, each = stations, stations + 1, np.arange(stations)
    flow = cast("Any", SimpleMaxFlow())  # OR-Tools' stubs mistype its array arguments.
    flow.add_arcs_with_capacity(origins, destinations, most - least)
    flow.add_arcs_with_capacity(np.full(stations, source), each, surplus.clip(min=0))
    flow.add_arcs_with_capacity(each, np.full(stations, sink), (-surplus).clip(min=0))
    flow.solve(source, sink)
    if flow.optimal_flow() == surplus.clip(min=0).sum():
        return
    spare = (most - least) * (origins != destinations)
    stuck = (surplus > np.bincount(origins, spare, stations)) | (
        -surplus > np.bincount(destinations, spare, stations)
    )
    if stuck.any():
        yield from ([station] for station in np.flatnonzero(stuck).tolist())
    else:
        sides = flow.get_source_side_min_cut(), flow.get_sink_side_min_cut()
        yield min(
            (sorted(node for node in side if node < stations) for side in sides),
            key=len,
        )


def why_links_cannot_turn(timetable: Timetable, scenario: Scenario) -> str | None:
    stages = timetable.stages
    for kind, (arriving, *_), (leaving, *_) in (
        junctions_of(timetable, scenario) if timetable.links else ()
    ):
        ready = (
            timetable.free_at(stages[arriving], scenario.turn_minutes)
            - stages[arriving].arrival
        )
        if kind == "turn" and (seconds := wait(stages, arriving, leaving)) < ready:
            return (
                f"train {stages[arriving].train} turns into {stages[leaving].train} at {stages[leaving].origin} in "
                f"{seconds / 60:g} minutes, and needs {ready / 60:g}. Shorten the turn time, or remove that link."
            )
    return None


def why_no_plan(
    timetable: Timetable, family: AnyFamily, problem: Problem, scenario: Scenario
) -> str:
    """For a problem that is proved infeasible although each stage and each simple count is in order."""
    names = scenario.types_in_use
    limits = {cap: names[cap.weights.index(1)] for cap in problem.caps}
    available = f"too few units are available ({', '.join(f'{c.most} {n}' for c, n in limits.items())})."
    for cap, name in limits.items():
        others = tuple(other for other in limits if other != cap)
        result = family.minimise(problem, (cap.weights,), others)
        if result.status == Status.OPTIMAL:
            return f"{available} {counted(result.bound, 'unit')} of {name} would do."
    if limits:
        free = (Fraction(0),) * (len(names) + 1)
        result = family.minimise(
            problem, criteria_of(("units",), problem.needs.carriages, free), ()
        )
        if result.best is not None:
            fleet = " + ".join(
                f"{n} {name}"
                for n, name in zip(result.best.outcome, names, strict=False)
                if n
            )
            return f"{available} {fleet} would do."
        if result.status != Status.INFEASIBLE:
            return f"{available} Raise or remove these limits."
    rules = [
        _rule(name, station)
        for name, station in timetable.stations.items()
        if station.is_restricted
    ]
    if not scenario.is_free:
        kinds = {
            "ordered coupling": scenario.coupling == "ordered",
            "a through unit": scenario.through_unit,
        }
        kinds[f"{scenario.coupling_minutes} minutes to uncouple"] = bool(
            scenario.coupling_minutes
        )
        together = listing(
            [*compress(kinds, kinds.values()), *rules], _MOST_NAMED, "; "
        )
        return f"no plan keeps to these rules together: {together}. Relax one, or allow longer trains."
    if rules:
        return (
            f"no plan keeps to the stations' rules ({listing(rules, _MOST_NAMED, '; ')}). "
            "Relax them, or add empty_runs to a station with room."
        )
    balance = Counter(stage.origin for stage in timetable.stages)
    balance.subtract(stage.destination for stage in timetable.stages)
    uneven = sorted(station for station in balance if balance[station]) or sorted(
        balance
    )
    return (
        f"no allowed compositions let each unit type balance over the day at {listing(uneven, _MOST_NAMED)}. "
        + _OPEN_ENDS
    )


def _rule(name: str, station: Station) -> str:
    storage = (
        []
        if station.storage is None
        else [f"storage for {counted(station.storage, 'carriage')}"]
    )
    return f"{name}: {' and '.join(storage + ([] if station.coupling else ['no coupling']))}"
