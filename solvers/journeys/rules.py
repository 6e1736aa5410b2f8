"""Checks across parameters and inputs, made before anything is solved."""

from collections.abc import Iterator

from ..contract.errors import ParameterError, RowWarning, suggest
from .problem import Timetable

# Fewer trains than this may well have been written by hand, as they run.
_MANY_TRAINS = 20
_ALL_CALLS = "If the trains call on the way, give a row for each call, as import --all-calls does."


def origin_is_a_station(inputs: Timetable, origin: str) -> None:
    _find(inputs, "origin", origin)


def destination_is_a_station(inputs: Timetable, destination: str) -> None:
    _find(inputs, "destination", destination)


def calls_are_listed(inputs: Timetable) -> Iterator[RowWarning]:
    if _seems_to_lack_calls(inputs):
        yield RowWarning(
            "stages",
            None,
            f"each train is one stage, so nobody can get on or off midway. {_ALL_CALLS}",
        )


def _find(timetable: Timetable, key: str, name: str) -> None:
    try:
        timetable.station(name)
    except KeyError:
        hint = suggest(name, timetable.stations)
        if name.casefold() in ("all", "every", "any", "*"):
            hint = f'For all stations, put "{key}: {{every: station}}" under grid.'
        elif _seems_to_lack_calls(timetable):
            hint += f" {_ALL_CALLS}"
        raise ParameterError(
            key, f'no train calls at the {key} "{name}". {hint}'
        ) from None


def _seems_to_lack_calls(timetable: Timetable) -> bool:
    return (
        len(timetable.train) == len(timetable.trains) >= _MANY_TRAINS
        and len(timetable.stations) > 2
    )


RULES = (origin_is_a_station, destination_is_a_station, calls_are_listed)
