"""A range of days in the operator's time zone, as lists and exports are filtered by."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo

from sqlalchemy import ColumnElement, SQLColumnExpression, and_, true

from muhur.base import clock, typed
from muhur.base.refusals import N_, Refusal

DAY = timedelta(days=1)
EARLIEST, LATEST = date(1901, 1, 1), date(9000, 1, 1)
"""Far enough from the ends of the calendar for any change of zone."""


class EndsBeforeStart(Refusal):
    field = "until"
    message = N_("The last day cannot be before the first.")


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
