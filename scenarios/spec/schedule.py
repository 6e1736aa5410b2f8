"""The `schedule` section of a study, which `railsweep serve` follows."""

import re
from typing import NamedTuple
from zoneinfo import available_timezones

from ...solvers.contract.errors import suggest
from .document import Place, Value, describe

SCHEDULE_KEYS = ("cron", "interval", "timezone")

_SPELLINGS = {
    1: "s sec second",
    60: "m min minute",
    3600: "h hr hour",
    86400: "d day",
    7 * 86400: "w week",
}
_UNITS = {
    name: seconds for seconds, names in _SPELLINGS.items() for name in names.split()
}
_PART = r"(\d{1,9}(?:\.\d{1,9})?) *([a-z]*) *"
_SHORTEST, _LONGEST = 10, 366 * 86400


class Schedule(NamedTuple):
    """When a served study runs: by `cron`, or else every so many `seconds`.

    Prefect judges the cron expression, when the study is served.
    """

    cron: str | None
    seconds: float | None
    timezone: str
    place: Place


def read_schedule(section: dict[str, Value], place: Place) -> Schedule | None:
    """Read the `schedule` section, if the study has one."""
    if not section:
        return None
    cron = section.get("cron")
    interval = section.get("interval")
    timezone = section.get("timezone")
    if (cron is None) == (interval is None):
        raise place.error(
            "schedule needs one of cron and interval, "
            'as in cron: "0 2 * * *" or interval: 6 hours.'
        )
    expression = None
    seconds = None
    if cron is not None:
        expression = describe(cron).strip()
    else:
        seconds = _seconds(describe(interval), place.at("interval"))
    zone = "UTC"
    if timezone is not None:
        zone = zone_named(describe(timezone), place.at("timezone"))
    return Schedule(expression, seconds, zone, place)


def _seconds(written: str, place: Place) -> float:
    seconds = _parse_duration(written)
    if seconds is None:
        raise place.error(
            f'interval "{written}" is not a length of time. '
            "Write seconds, or as in 15 minutes or 1 day."
        )
    if not _SHORTEST <= seconds <= _LONGEST:
        raise place.error(
            f"interval must be from {_SHORTEST} seconds to 366 days. "
            "A plain number is seconds."
        )
    return seconds


def _parse_duration(written: str) -> float | None:
    """Read 3600, 90s, 15 minutes, 1h 30m or ISO 8601's PT1H as seconds."""
    text = written.strip().lower()
    iso = re.fullmatch(r"p(\d+d)?(?:t(.+))?", text)
    if iso:
        days, time = iso.groups(default="")
        text = days + time
    if len(text) >= 50 or not re.fullmatch(f"(?>{_PART})+", text):
        return None
    parts = re.findall(_PART, text)
    lengths = []
    for number, unit in parts:
        if not unit and len(parts) == 1:
            unit = "s"
        elif len(unit) > 2:  # A plural, whereas "ms" is not minutes.
            unit = unit.removesuffix("s")
        if unit not in _UNITS:
            return None
        lengths.append(float(number) * _UNITS[unit])
    return sum(lengths)


def zone_named(written: str, place: Place) -> str:
    """Find a time zone's proper name, whatever the case in which it was written."""
    zones = {zone.casefold(): zone for zone in sorted(available_timezones())}
    wanted = written.casefold()
    if wanted in zones:
        return zones[wanted]
    city = "/" + wanted.replace(" ", "_")
    by_city = [zone for folded, zone in zones.items() if folded.endswith(city)]
    hint = suggest(by_city[0] if by_city else written, zones.values())
    raise place.error(f'unknown time zone "{written}". {hint}')
