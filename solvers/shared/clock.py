"""Times of a service day: seconds since midnight, which may pass 24:00."""

import re
from functools import lru_cache

DAY = 24 * 3600
LATEST_HOUR = 960  # The longest cycle, and a train of more than a week after it.

_TIME = re.compile(
    r"(?P<hour>\d{1,3})[:.h](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d)(?:[.,]0+)?)?"
    r"(?:\s*(?P<half>[ap])\.?\s?m\.?)?",
    re.IGNORECASE | re.ASCII,
)
# Working timetables give parts of a minute, as in 07:00½.
_PART_OF_MINUTE = re.compile(
    r"(?P<clock>\d{1,3}[:.h]\d\d)(?P<part> ?[¼½¾]| [13]/4| 1/2)(?P<rest>\D*)"
    r"|(?P<with_colon>\d{1,3}:\d\d)[.,]5",
    re.ASCII,
)
_SECONDS = {"¼": 15, "1/4": 15, "½": 30, "1/2": 30, "¾": 45, "3/4": 45}
_NOT_A_TIME = "is not a time. Write it as 07:05 or 07:05:30; after midnight, as 24:10"


@lru_cache(maxsize=8192)
def parse_time(text: str) -> int:
    """Read 7:05, 07:05:00, 7.05, 07:05½, 25:10 or 7:05 PM as seconds since 00:00."""
    found = _TIME.fullmatch(_with_seconds(" ".join(text.split())))
    if not found:
        raise ValueError(_NOT_A_TIME)
    hour = int(found["hour"])
    if found["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(_NOT_A_TIME)
        hour %= 12
        if found["half"] in "pP":
            hour += 12
    if hour >= LATEST_HOUR:
        raise ValueError(f"is too late. Times must be before {LATEST_HOUR}:00")
    return hour * 3600 + int(found["minute"]) * 60 + int(found["second"] or 0)


def _with_seconds(text: str) -> str:
    """Write a part of a minute as seconds."""
    found = _PART_OF_MINUTE.fullmatch(text)
    if not found:
        return text
    if found["with_colon"]:
        return f"{found['with_colon']}:30"
    return f"{found['clock']}:{_SECONDS[found['part'].strip()]}{found['rest']}"


@lru_cache(maxsize=65_536)
def plan_seconds(text: str) -> int:
    """Read back what `format_time` wrote."""
    hours, minutes, *seconds = map(int, text.split(":"))
    return 3600 * hours + 60 * minutes + sum(seconds)


@lru_cache(maxsize=65_536)
def format_time(seconds: int) -> str:
    """Write a time as in 07:05, with seconds only where there are any."""
    minutes, second = divmod(seconds, 60)
    hour, minute = divmod(minutes, 60)
    if second:
        return f"{hour:02}:{minute:02}:{second:02}"
    return f"{hour:02}:{minute:02}"
