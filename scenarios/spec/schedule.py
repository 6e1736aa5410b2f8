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
    """It has either `cron` or `seconds`. Prefect judges the cron expression, when the study is served."""

    cron: str | None
    seconds: float | None
    timezone: str
    place: Place


def read_schedule(section: dict[str, Value], place: Place) -> Schedule | None:
    if not section:
        return None
    cron, interval, timezone = map(section.get, SCHEDULE_KEYS)
    if (cron is None) == (interval is None):
        raise place.error(
            'schedule needs one of cron and interval, as in cron: "0 2 * * *" or interval: 6 hours.'
        )
    return Schedule(
        None if cron is None else describe(cron).strip(),
        None
        if interval is None
        else _seconds(describe(interval), place.at("interval")),
        "UTC"
        if timezone is None
        else zone_named(describe(timezone), place.at("timezone")),
        place,
    )


def _seconds(written: str, place: Place) -> float:
    """Reads 3600, 90s, 15 minutes, 1h 30m and ISO 8601's PT1H."""
    text = written.strip().lower()
    if iso := re.fullmatch(r"p(\d+d)?(?:t(.+))?", text):
        text = (iso[1] or "") + (iso[2] or "")
    parts = (
        re.findall(_PART, text)
        if len(text) < 50 and re.fullmatch(f"(?>{_PART})+", text)
        else []
    )
    units = [
        _UNITS.get(unit.removesuffix("s") if len(unit) > 2 else unit or "s")
        for _, unit in parts
    ]
    if (
        not parts
        or None in units
        or (len(parts) > 1 and not all(unit for _, unit in parts))
    ):
        raise place.error(
            f'interval "{written}" is not a length of time. Write seconds, or as in 15 minutes or 1 day.'
        )
    seconds = sum(
        float(number) * (unit or 0)
        for (number, _), unit in zip(parts, units, strict=True)
    )
    if not _SHORTEST <= seconds <= _LONGEST:
        raise place.error(
            f"interval must be from {_SHORTEST} seconds to 366 days. A plain number is seconds."
        )
    return seconds


def zone_named(written: str, place: Place) -> str:
    zones = {zone.casefold(): zone for zone in sorted(available_timezones())}
    if written.casefold() in zones:
        return zones[written.casefold()]
    by_city = [
        zone
        for folded, zone in zones.items()
        if folded.endswith("/" + written.casefold().replace(" ", "_"))
    ]
    raise place.error(
        f'unknown time zone "{written}". {suggest(next(iter(by_city), written), zones.values())}'
    )
