"""An expiry as someone gives it."""

from datetime import UTC, datetime, time, timedelta, tzinfo

from muhur.base import clock, typed
from muhur.desks.screening.engine.lists import refusals
from muhur.desks.screening.engine.lists.policy import YEARS

NEVER = "never"
_STAYS = {"1h": timedelta(hours=1), **{f"{days}d": timedelta(days=days) for days in (1, 7, 30, 90)}}


def checked(given: datetime, zone: tzinfo, field: str) -> datetime:
    if given.year >= YEARS[-1]:
        raise refusals.ExpiryTooLate(field)
    if given.year not in YEARS or (at := given.replace(tzinfo=given.tzinfo or zone).astimezone(UTC)) <= clock.now():
        raise refusals.ExpiryPassed(field)
    return at


def chosen(stays: str, last_day: str, zone: tzinfo) -> datetime | None:
    """From a form. A length ends on a whole minute, so that items which are added together leave in one version."""
    if day := typed.optional_day(last_day, "last_day"):
        if stays:
            raise refusals.TwoExpiries
        return checked(datetime.combine(day + timedelta(days=1), time()), zone, "last_day")
    if stays in ("", NEVER):
        return None
    if stays not in _STAYS:
        raise typed.NotAChoice("stays")
    return clock.now().replace(second=0, microsecond=0) + timedelta(minutes=1) + _STAYS[stays]
