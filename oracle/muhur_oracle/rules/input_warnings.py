"""Warnings of values that were taken but could not be used. None repeats the value, which may be personal."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta

from muhur_oracle.rules import places

FAR_AHEAD = timedelta(hours=24)

_MESSAGES = {
    "not_an_address": "This is not an IPv4 or IPv6 address, so rules and counters see no ipAddress.",
    "far_ahead": "This is more than 24 hours ahead, so the counters of events that happen now leave it out.",
    "unknown_currency": "This is not a currency code such as TRY or USD, so there is no amount in lira.",
    "unknown_country": "This is not the code of a country, such as TR.",
    "not_degrees": "This is not a number of degrees, from -90 to 90 for lat and from -180 to 180 for lon.",
    "half_a_position": "This is missing. A position needs both meta.lat and meta.lon.",
    "no_rate": "This currency has no rate for that day or the 7 days before, so there is no amount in lira.",
}


@dataclass(frozen=True)
class InputWarning:
    """A value that was taken but could not be used."""

    field: str
    code: str
    message: str

    @classmethod
    def of(cls, field: str, code: str) -> "InputWarning":
        return cls(field, code, _MESSAGES[code])


def of_position(meta: Mapping[str, str]) -> list[InputWarning]:
    if "lat" not in meta and "lon" not in meta:
        return []
    found = []
    for key in places.MOST_DEGREES:
        if key not in meta:
            found.append(InputWarning.of(f"meta.{key}", "half_a_position"))
        elif places.degrees(key, meta[key]) is None:
            found.append(InputWarning.of(f"meta.{key}", "not_degrees"))
    return found
