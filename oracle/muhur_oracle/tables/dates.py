"""Dates and times written in ISO order, day first or month first."""

import re
from contextlib import suppress
from datetime import datetime

from muhur_oracle import moments
from muhur_oracle.tables.header import fold

_DATE = re.compile(
    r"(\d{1,4})([./-]) ?(\d{1,2})\2 ?(\d{1,4})(?:(?:T| - |(?<=\d{4})-|,? +)(.+))?", re.ASCII | re.IGNORECASE
)
_NAMED_MONTH = re.compile(r"(\d\d?)[ .-]([^\W\d]{3,9})[ .-](?=\d{4})")
_MONTHS = {
    spelling: number
    for names in (
        "ocak subat mart nisan mayis haziran temmuz agustos eylul ekim kasim aralik",
        "january february march april may june july august september october november december",
    )
    for number, name in enumerate(names.split(), start=1)
    for spelling in (name, name[:3])
}
_COMPACT = re.compile(r"(?:19|20)\d{6}(?:T[\d.Z+-]+)?", re.ASCII)
_TIME = re.compile(
    r"(\d{1,2})[:.](\d\d)(?:[:.](\d\d)([.,]\d+)?)? ?(AM|PM|ÖÖ|ÖS)? ?(?:UTC|GMT)?(Z|[+-]\d\d(?::?\d\d)?)?", re.ASCII
)


def date_meanings(text: str) -> dict[bool, datetime]:
    """What the text means day first (True) and month first (False), where each fits.

    An ISO or a dotted date means the same under both, so it says nothing about the other dates in its column.
    """
    if len(text) > 60:
        return {}
    text = " ".join(text.split())
    if (named := _NAMED_MONTH.match(text)) and (number := _MONTHS.get(fold(named[2]))):
        text = f"{named[1]}.{number}.{text[named.end() :]}"
    if _COMPACT.fullmatch(text):
        return _valid({True: text, False: text})
    match = _DATE.fullmatch(text)
    if not match or (clock := _iso_time(match[5])) is None:
        return {}
    first, separator, second, third = match.groups()[:4]
    if len(first) == 4:
        day_first = month_first = (first, second, third)
    elif len(third) == 4:
        day_first = (third, second, first)
        month_first = day_first if separator == "." else (third, first, second)
    else:
        return {}
    if not 1800 <= int(day_first[0]) <= 2999:
        return {}
    orders = {True: day_first, False: month_first}
    return _valid({order: f"{year}-{month:0>2}-{day:0>2}T{clock}" for order, (year, month, day) in orders.items()})


def moment_meanings(text: str) -> dict[bool, datetime]:
    """As `date_meanings`, with Unix time and a zone's name in brackets too."""
    if (counted := moments.from_unix(text)) is not None:
        return {True: counted, False: counted}
    bare, zone = moments.split_zone(text)
    try:
        return {order: moments.in_zone(moment, zone) for order, moment in date_meanings(bare).items()}
    except ValueError:
        return {}


def _iso_time(text: str | None) -> str | None:
    if text is None:
        return "00:00"
    text = text.upper()
    if not (match := _TIME.fullmatch(text)):
        return None
    hour, minute, second, fraction, half, zone = match.groups("")
    hours = int(hour)
    if half:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + (12 if half in ("PM", "ÖS") else 0)
    zone = zone or ("Z" if text.endswith(("UTC", "GMT")) else "")
    return f"{hours:02}:{minute}:{second or '00'}{fraction}{zone}"


def _valid(candidates: dict[bool, str]) -> dict[bool, datetime]:
    meanings = {}
    for order, text in candidates.items():
        with suppress(ValueError):
            meanings[order] = datetime.fromisoformat(text)
    return meanings
