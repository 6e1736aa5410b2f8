"""Checks across parameters and inputs, made before anything is solved."""

from collections.abc import Iterator, Mapping
from itertools import islice, pairwise
from math import lcm

from ..contract.errors import ParameterError, RowError, RowWarning, suggest
from ..contract.values import in_whole_numbers
from ..shared.clock import DAY, format_time, parse_time
from .model.problem import make_problem
from .railway import Railway

_MOST_BITS = (
    10**9
)  # Propagation keeps one for each activity and each time in the period.
_MOST_STAGES = 500_000
_MOST_WARNINGS = 10


def there_is_something_to_time(inputs: Railway) -> None:
    if not inputs.frequencies:
        raise ParameterError(
            "inputs",
            'there is nothing to time. Under inputs, add "activities: activities.csv" or "lines: lines.csv".',
        )


def the_period_suits_the_inputs(inputs: Railway, period: int) -> None:
    if inputs.stated_period not in (None, period):
        raise RowError(
            "activities",
            None,
            f"its first line gives the period as {inputs.stated_period}, but the parameter period is {period}. "
            f"Set period to {inputs.stated_period}, or remove that line.",
        )
    if inputs.services and period > DAY // 60:
        raise ParameterError(
            "period",
            f"lines are in minutes, so period must be at most {DAY // 60:,}, not {period:,}.",
        )
    if len(inputs.listed) * period > _MOST_BITS:
        raise ParameterError(
            "period",
            f"with {len(inputs.listed):,} activities, period must be at most {_MOST_BITS // len(inputs.listed):,}. "
            "Give the times in a coarser unit, or split the network.",
        )
    for service in inputs.services:
        if period % service.frequency:
            raise RowError(
                "lines",
                service.row,
                f"{service.frequency} trains of line {service.line} cannot be whole minutes apart in a period of "
                f"{period}. Change the frequency or the period.",
            )


def fixed_events_exist(inputs: Railway, fixed: Mapping[str, int], period: int) -> None:
    known = {event.casefold() for event in inputs.frequencies} if fixed else set()
    for event, time in fixed.items():
        if event.casefold() not in known:
            hint = suggest(event, inputs.frequencies)
            raise ParameterError(
                f"fixed.{event}", f'unknown event "{event}" in fixed. {hint}'
            )
        if time >= period:
            raise ParameterError(
                f"fixed.{event}",
                f'"{event}" is fixed at {time}, but times run from 0 to {period - 1}. Write {time % period}.',
            )


def the_weights_fit(inputs: Railway, period: int) -> None:
    tables = {
        "activities": [activity.weight for activity in inputs.listed],
        "lines": [step.weight for service in inputs.services for step in service.steps],
        "connections": [connection.minutes.weight for connection in inputs.connections],
    }
    weights = [weight for table in tables.values() for weight in table]
    _, step = in_whole_numbers(set(weights))
    if int(sum(weights) * step.denominator) * period >= 2**60:
        heaviest = max(tables, key=lambda name: sum(tables[name]))
        raise RowError(
            heaviest,
            None,
            "the weights have too many digits to be added up exactly. Round them.",
        )


def lines_make_activities(
    inputs: Railway, period: int, upper_margin: int, headway: int
) -> None:
    if inputs.services:
        make_problem(inputs, period, upper_margin, headway)


def the_day_runs_forwards(
    inputs: Railway, period: int, first_departure: str, last_departure: str
) -> Iterator[str]:
    first, last = parse_time(first_departure), parse_time(last_departure)
    if last < first:
        raise ParameterError(
            "last_departure",
            f"last_departure ({last_departure}) is before first_departure ({first_departure}). "
            f"If it is after midnight, write {format_time(last + DAY)}.",
        )
    if last > 2 * DAY:
        raise ParameterError(
            "last_departure",
            f"last_departure must be at most 48:00, not {last_departure}.",
        )
    if (
        sum(len(s.km) * s.frequency for s in inputs.services) * (last - first)
        > _MOST_STAGES * 60 * period
    ):
        message = f"the day has more than the limit of {_MOST_STAGES:,} stages. Shorten it, or lengthen the period."
        raise ParameterError("last_departure", message)
    if short := [
        s.line
        for s in inputs.services
        if last - first + 60 < 60 * period // s.frequency
    ]:
        yield f"the day is shorter than the interval of line {short[0]}, so the stages may hold no train of it."


def shared_tracks_are_listed(inputs: Railway) -> Iterator[RowWarning]:
    """Only the planner knows whether an express takes the stopping train's way."""
    stops = {
        service: set(service.stations)
        for service in inputs.services
        if not service.is_back
    }
    doubts = (
        RowWarning(
            "lines",
            track.services[0].row,
            f"line {track.services[0].line} runs {track} non-stop and line {other.line} with stops, so they are not "
            f"kept apart. List {track} in the tracks, with a headway of 0 if they have a track each.",
        )
        for track in inputs.tracks
        if track.row is None
        for other, stations in stops.items()
        if track.origin in stations
        and track.destination in stations
        and other not in track.services
    )
    return islice(doubts, _MOST_WARNINGS)


def listed_tracks_miss_no_line(inputs: Railway) -> Iterator[RowWarning]:
    return islice(_doubts_about_tracks(inputs), _MOST_WARNINGS)


def _doubts_about_tracks(railway: Railway) -> Iterator[RowWarning]:
    """A row holds for the lines that stop at both its ends, which misses one that turns half way."""
    unlisted = {
        frozenset((track.origin, track.destination)): track
        for track in railway.tracks
        if track.row is None
    }
    for track in railway.tracks:
        if track.is_single or track.headway is not None:
            ways = (
                service.stops_between(track.origin, track.destination)
                for service in track.services
            )
            stretches = {frozenset(ends) for way in ways for ends in pairwise(way)}
            for part in sorted(
                (unlisted[ends] for ends in stretches & unlisted.keys()), key=str
            ):
                if other := next(
                    (
                        service
                        for service in part.services
                        if service not in track.services
                    ),
                    None,
                ):
                    message = f"line {other.line} runs only a part of {track}, so this row does not hold for it."
                    yield RowWarning("tracks", track.row, f"{message} List {part} too.")


def activities_suit_the_lines(inputs: Railway, period: int) -> Iterator[RowWarning]:
    return islice(_doubts_about_activities(inputs, period), _MOST_WARNINGS)


def _doubts_about_activities(railway: Railway, period: int) -> Iterator[RowWarning]:
    of_lines = dict.fromkeys(
        event for service in railway.services for event in service.events
    )
    named = set(of_lines)
    for activity in railway.listed if of_lines else ():
        ends = activity.from_event, activity.to_event
        for event in ends:
            if event not in named and (" dep " in event or " arr " in event):
                named.add(event)
                message = f'"{event}" is no event of a line, and is read as a new one. {suggest(event, of_lines)}'
                yield RowWarning("activities", activity.row, message)
        repeat = period // lcm(*(railway.frequencies[event] for event in ends))
        if repeat <= activity.upper - activity.lower + 1 < period:
            message = f"this activity counts modulo {repeat}, as its trains repeat, so any timetable meets it."
            yield RowWarning("activities", activity.row, message)


RULES = (
    there_is_something_to_time,
    the_period_suits_the_inputs,
    fixed_events_exist,
    the_weights_fit,
    lines_make_activities,
    the_day_runs_forwards,
    shared_tracks_are_listed,
    listed_tracks_miss_no_line,
    activities_suit_the_lines,
)
