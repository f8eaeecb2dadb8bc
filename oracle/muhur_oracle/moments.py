"""Two ways in which programs write a moment beside ISO 8601: Unix time, and a zone's name in brackets."""

import re
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_UNIX_TIME = re.compile(r"[0-9]{10,13}(?:[.,][0-9]{1,12})?")
_ZONE_SUFFIX = re.compile(r"\[!?([\w+:/-]{1,60})\](?:\[u-ca=iso8601\])?\Z", re.ASCII)


def from_unix(value: object) -> datetime | None:
    """Seconds of 10 digits or milliseconds of 13, which both span 2001 to 2286.

    Other lengths give None, so that 20260312 or 202603121906 is never read as a moment in the 1970s.
    """
    if isinstance(value, str) and _UNIX_TIME.fullmatch(value):
        value = value.replace(",", ".")
    elif not isinstance(value, int | float | Decimal):
        return None
    if (count := Decimal(str(value) if isinstance(value, float) else value)).is_finite():
        for least, microseconds in ((10**9, 10**6), (10**12, 10**3)):
            if least <= count < 10 * least:
                return _EPOCH + timedelta(microseconds=int(count * microseconds))
    return None


def split_zone(text: str) -> tuple[str, str | None]:
    """`2026-03-12T19:06[Europe/Istanbul]`, as Java and RFC 9557 write it, gives the time and the zone's name."""
    found = _ZONE_SUFFIX.search(text) if text.endswith("]") else None
    return (text[: found.start()].rstrip(), found[1]) if found else (text, None)


def in_zone(moment: datetime, name: str | None) -> datetime:
    """The moment's own offset goes before the named zone. Raises ValueError if it needs a zone that is unknown."""
    if name is None or moment.tzinfo is not None:
        return moment
    try:
        return moment.replace(tzinfo=timezone(ZoneInfo(name).utcoffset(moment) or timedelta()))
    except (ZoneInfoNotFoundError, OSError):
        raise ValueError(f"there is no time zone {name}") from None
