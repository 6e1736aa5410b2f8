"""Times of a service day: seconds since midnight, which may pass 24:00."""

import re
from functools import lru_cache

DAY = 24 * 3600
LATEST_HOUR = 240

_TIME = re.compile(
    r"(?P<hour>\d{1,3})[:.h](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d)(?:[.,]0+)?)?"
    r"(?:\s*(?P<half>[ap])\.?\s?m\.?)?",
    re.IGNORECASE | re.ASCII,
)


@lru_cache(maxsize=8192)
def parse_time(text: str) -> int:
    """Read 7:05, 07:05:00, 7.05, 25:10 or 7:05 PM."""
    found = _TIME.fullmatch(" ".join(text.split()))
    if not found or (found["half"] and not 1 <= int(found["hour"]) <= 12):
        raise ValueError(
            "is not a time. Write it as 07:05 or 07:05:30; after midnight, as 24:10"
        )
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] in "pP" else 0)
    if hour >= LATEST_HOUR:
        raise ValueError(f"is too late. Times must be before {LATEST_HOUR}:00")
    return hour * 3600 + int(found["minute"]) * 60 + int(found["second"] or 0)


@lru_cache(maxsize=8192)
def format_time(seconds: int) -> str:
    """As in 07:05, with seconds only where there are any."""
    minutes, second = divmod(seconds, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{second:02}" if second else "")
