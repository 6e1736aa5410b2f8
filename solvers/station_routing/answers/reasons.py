"""Say why not all trains fit."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from ...contract.errors import counted, listing
from ...engines.conflicts import minimal_conflict
from ..model.conflict_graph import Graph
from ..parameters import Scenario
from ..problem import Problem, Routes, closed_in, last, union
from ..search.criteria import Search
from ..station import Station


def why_no_route(station: Station, scenario: Scenario, trains: Sequence[str]) -> str:
    """Each of these trains is a minimal set by itself."""
    closed, routes = closed_in(station, scenario), station.trains[trains[0]]
    met = [
        closed.intersection(held.section for held in route.occupations)
        for route in routes
    ]
    reasons = []
    if any(met):
        reasons.append(
            f"uses a closed section ({listing(sorted(set[str]().union(*met)))})"
        )
    if not all(met):
        reasons.append(
            f"is in the way of its own next run, with a period of {scenario.period:,} s "
            f"and a buffer of {scenario.buffer_seconds:,} s"
        )
    others = (
        f" There is none for {counted(len(trains) - 1, 'other train')} either."
        if trains[1:]
        else ""
    )
    return f"Train {trains[0]} cannot be routed: each of its routes {' or '.join(reasons)}.{others}"


def why_no_plan(problem: Problem, scenario: Scenario, search: Search) -> str:
    graph = Graph(problem, problem.everything, problem.buffer)

    def conflict_in(trains: Sequence[Routes]) -> Sequence[Routes] | None:
        return None if search.fits(graph, union(trains)) else trains

    suspects = problem.trains
    with suppress(TimeoutError):
        suspects = next(filter(conflict_in, _close_in_time(problem.trains)), suspects)
    conflict = minimal_conflict(suspects, conflict_in)
    names = sorted(problem.routes[last(train)].train for train in conflict.items)
    terms = [f"a buffer of {problem.buffer:,} s"] if problem.buffer else []
    terms += (
        [f"{listing(scenario.closed_sections)} closed"]
        if scenario.closed_sections
        else []
    )
    fault = f"Trains {', '.join(names[:-1])} and {names[-1]} cannot {'all' if names[2:] else 'both'} be routed"
    fault += f" with {' and '.join(terms)}" if terms else ""
    if not conflict.is_minimal:
        return f"{fault}. Fewer of them may be at fault: raise solver.time_limit to find out."
    minimal = (
        " Without any one of them, the others named fit together." if names[2:] else ""
    )
    return f"{fault}.{minimal} Retime one, or give it another route."


def _close_in_time(trains: Sequence[Routes]) -> Iterator[Sequence[Routes]]:
    """Ever longer runs of successive trains. A conflict is most often among a few, and is quickly proved there."""
    size, twice = 4, [*trains, *trains]
    while size < len(trains):
        yield from (
            twice[first : first + size] for first in range(0, len(trains), size // 2)
        )
        size *= 2
