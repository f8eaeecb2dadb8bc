"""A range of days in the operator's time zone, or of moments, as lists and exports are filtered by."""

import re
from calendar import monthrange
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo

from sqlalchemy import ColumnElement, SQLColumnExpression, and_, true

from muhur.base import clock, typed
from muhur.base.refusals import N_, Refusal
from muhur_oracle import moments

DAY, MICROSECOND = timedelta(days=1), timedelta(microseconds=1)
EARLIEST, LATEST = date(1901, 1, 1), date(9000, 1, 1)
"""Far enough from the ends of the calendar for any change of zone."""


class EndsBeforeStart(Refusal):
    field = "until"
    message = N_("The last day cannot be before the first.")


class NotATime(Refusal):
    message = N_("That is not a time. Write it as 2026-03-12T19:06:00Z, or give a day such as 2026-03-12.")


@dataclass(frozen=True)
class Days:
    """Both `since` and `until` are among the days. An end that is None is open."""

    zone: tzinfo
    since: date | None = None
    until: date | None = None

    def __post_init__(self) -> None:
        if self.since and self.until and self.until < self.since:
            raise EndsBeforeStart

    @classmethod
    def typed(cls, zone: tzinfo, since: str | None, until: str | None) -> "Days":
        return cls(zone, typed.optional_day(since, "since"), typed.optional_day(until, "until"))

    @property
    def start(self) -> datetime:
        return start_of(self.since or EARLIEST, self.zone)

    @property
    def end(self) -> datetime:
        """The first moment after the last day."""
        return start_of(min(self.until or LATEST, LATEST) + DAY, self.zone)

    def __contains__(self, moment: datetime) -> bool:
        return self.start <= moment < self.end

    def cover(self, moment: SQLColumnExpression[datetime]) -> ColumnElement[bool]:
        return and_(moment >= self.start if self.since else true(), moment < self.end if self.until else true())


@dataclass(frozen=True)
class TimeRange:
    """Both `first` and `last` are in it. An end that is None is open."""

    zone: tzinfo
    first: datetime | None = None
    last: datetime | None = None

    def __post_init__(self) -> None:
        if self.first and self.last and self.last < self.first:
            raise EndsBeforeStart

    @classmethod
    def typed(cls, zone: tzinfo, since: str, until: str) -> "TimeRange":
        """Each end is a moment, or a day, of which all is included."""
        first, last = _moment(since, "since", zone), _moment(until, "until", zone)
        days = Days.typed(zone, None if first else since, None if last else until)
        return cls(zone, days.start if days.since else first, days.end - MICROSECOND if days.until else last)

    @property
    def is_set(self) -> bool:
        return bool(self.first or self.last)

    @property
    def days(self) -> Days:
        return Days(self.zone, *(end and day_of(end, self.zone) for end in (self.first, self.last)))

    def cover(self, moment: SQLColumnExpression[datetime]) -> ColumnElement[bool]:
        return and_(moment >= self.first if self.first else true(), moment <= self.last if self.last else true())


def _moment(text: str, field: str, zone: tzinfo) -> datetime | None:
    """ISO 8601 or Unix time. None if the text has no time of day."""
    text = text.strip()
    if not re.search(r":|\dT\d", text):
        return moments.from_unix(text)
    # A plus that is not escaped in an address arrives as a space.
    text, named = moments.split_zone(re.sub(r"(:\d\d(?:\.\d+)?) (?=\d\d)", r"\1+", text))
    try:
        moment = moments.in_zone(datetime.fromisoformat(text), named)
    except ValueError:
        raise NotATime(field) from None
    moment = moment if moment.tzinfo else moment.replace(tzinfo=zone)
    return min(max(moment, start_of(EARLIEST, zone)), start_of(LATEST, zone))


def start_of(day: date, zone: tzinfo) -> datetime:
    return datetime.combine(min(max(day, EARLIEST), LATEST + DAY), time(), zone)


def day_of(moment: datetime, zone: tzinfo) -> date:
    return moment.astimezone(zone).date()


def months_after(day: date, months: int, day_of_month: int | None = None) -> date:
    """The same day of the month unless another is given, or the last of a month that is too short."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day_of_month or day.day, monthrange(year, month + 1)[1]))


def today(zone: tzinfo) -> date:
    return day_of(clock.now(), zone)
