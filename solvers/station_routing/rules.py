"""Checks across parameters and inputs, made before anything is solved."""

from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import polars as pl

from ..contract.errors import ParameterError, RowError, RowWarning, suggest
from ..shared.clock import DAY
from .station import Route, Station

MOST_ROBUST_TRAINS = 300
# CP-SAT adds coefficients in 64 bits, and compares a plan with its bound in 53.
_MOST_STEPS_IN_ALL = 10**18
_MOST_STEPS_IN_A_PLAN = 10**15
_LONG = 20 * 60
_SECONDS = pl.col("end") - pl.col("start")


class _Rows(NamedTuple):
    """The first of some rows of the occupations, and how many there are."""

    row: int
    route: str
    section: str
    seconds: int
    total: int


def _where(station: Station, condition: pl.Expr) -> _Rows | None:
    if (rows := station.occupations.filter(condition)).is_empty():
        return None
    row, train, route, section, seconds = rows.select(
        "row", "train", "route", "section", _SECONDS
    ).row(0)
    return _Rows(row, f"route {route} of train {train}", section, seconds, len(rows))


def _likewise(count: int) -> str:
    return f" There are {count:,} such rows." if count > 1 else ""


def routes_are_complete(inputs: Station) -> Iterator[RowWarning]:
    if blank := inputs.blank_weights:
        yield RowWarning(
            "routes",
            blank[0],
            f"the weight is blank, and is read as 0.{_likewise(len(blank))}",
        )
    if empty := [route for route in inputs.routes if not route.occupations]:
        route = min(empty, key=lambda route: route.row)
        message = f"{route} has no occupations, so it always fits. Add them if it uses the station."
        yield RowWarning("routes", route.row, message + _likewise(len(empty)))


def weights_add_up_exactly(inputs: Station) -> None:
    in_a_plan = in_all = 0
    for routes in inputs.trains.values():
        weights = [route.weight for route in routes]
        spread = inputs.steps_in[max(weights)] - inputs.steps_in[min(weights)]
        in_a_plan, in_all = in_a_plan + spread, in_all + spread * len(routes)
    if in_a_plan > _MOST_STEPS_IN_A_PLAN or in_all > _MOST_STEPS_IN_ALL:
        row = max(
            inputs.routes, key=lambda route: route.weight.as_integer_ratio()[1]
        ).row
        raise RowError(
            "routes",
            row,
            "the weights span too many digits to be added exactly. Round them.",
        )


def times_are_not_minutes_and_seconds(inputs: Station) -> Iterator[RowWarning]:
    are_whole_minutes = (pl.col("start") % 60 == 0).all() & (
        pl.col("end") % 60 == 0
    ).all()
    if inputs.occupations.select(
        are_whole_minutes & (_SECONDS.median() >= _LONG)
    ).item():
        message = (
            f"most occupations last {_LONG // 60} minutes or more. A time such as 10:30 is read as hours and minutes; "
            "for minutes and seconds, write 00:10:30."
        )
        yield RowWarning("occupations", None, message)


def occupations_run_forwards(
    inputs: Station, period: int | None
) -> Iterator[RowWarning]:
    if not (held := _where(inputs, _SECONDS < 0)):
        return
    if period is None:
        remedy = (
            "If it runs past midnight, write 00:10 as 24:10."
            if -held.seconds > DAY / 2
            else "Correct the times, or set period if it wraps round."
        )
        message = (
            f"{held.route} releases {held.section} before it reserves it. {remedy}"
        )
        raise RowError("occupations", held.row, message + _likewise(held.total))
    if held := _where(
        inputs, (_SECONDS < 0) & ~(_SECONDS % period).is_between(1, period // 2)
    ):
        message = (
            f"the end is before the start, so {held.route} is read as holding {held.section} round the end of the "
            f"period, for {held.seconds % period:,} s. Are the two swapped?"
        )
        yield RowWarning("occupations", held.row, message + _likewise(held.total))


def routes_keep_to_one_day(inputs: Station, period: int | None) -> Iterator[RowWarning]:
    """A route whose clock starts again at midnight would miss the trains that it meets after it."""
    if period is not None:
        return
    if broken := [
        route
        for route in inputs.routes
        if (route.seconds or 0) > DAY / 2 and _idle(route) > DAY / 2
    ]:
        route = min(broken, key=lambda route: route.row)
        message = (
            f"{route} holds no section for {_idle(route) // 3600} hours between two of its occupations. "
            "If it runs past midnight, write 00:10 as 24:10."
        )
        yield RowWarning("routes", route.row, message + _likewise(len(broken)))


def _idle(route: Route) -> int:
    released = accumulate((held.end for held in route.occupations), max)
    return max(
        (
            held.start - end
            for held, end in zip(route.occupations[1:], released, strict=False)
        ),
        default=0,
    )


def times_fit_the_period(
    inputs: Station, period: int | None
) -> Iterator[RowWarning | str]:
    if period is None:
        return
    if held := _where(inputs, _SECONDS.gt(period)):
        message = (
            f"{held.route} holds {held.section} for {held.seconds:,} s, and period is {period:,} s, so the route "
            "cannot be used. The period is in seconds: an hour is 3600."
        )
        yield RowWarning("occupations", held.row, message + _likewise(held.total))
    elif (
        span := inputs.occupations.select(
            pl.col("start").max() - pl.col("start").min()
        ).item()
    ) >= 2 * period:
        yield (
            f"the occupations span {span:,} s, and period is {period:,} s, so every train is read as running that "
            "often. List one period's trains. The period is in seconds: an hour is 3600."
        )


def occupations_take_time(inputs: Station, buffer_seconds: int) -> Iterator[RowWarning]:
    if not buffer_seconds and (held := _where(inputs, _SECONDS == 0)):
        message = (
            f"{held.route} holds {held.section} for no time. With buffer_seconds 0, another train may reserve or "
            "release it at that instant."
        )
        yield RowWarning("occupations", held.row, message + _likewise(held.total))


def closed_sections_exist(inputs: Station, closed_sections: tuple[str, ...]) -> None:
    known = {section.casefold() for section in inputs.sections}
    for name in closed_sections:
        if name.casefold() not in known:
            hint = suggest(name, inputs.sections)
            raise ParameterError(
                "closed_sections",
                f'unknown section "{name}" in closed_sections. {hint}',
            )


def pairs_can_be_counted(inputs: Station, objective: str) -> None:
    if objective == "robustness" and len(inputs.trains) > MOST_ROBUST_TRAINS:
        raise ParameterError(
            "objective",
            f"robustness takes at most {MOST_ROBUST_TRAINS} trains, and there are {len(inputs.trains):,}. "
            "Plan a shorter time, or use weight.",
        )


RULES = (
    routes_are_complete,
    weights_add_up_exactly,
    times_are_not_minutes_and_seconds,
    occupations_run_forwards,
    routes_keep_to_one_day,
    times_fit_the_period,
    occupations_take_time,
    closed_sections_exist,
    pairs_can_be_counted,
)
