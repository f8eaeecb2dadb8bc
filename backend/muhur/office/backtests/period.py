"""A run of whole days in the operator's zone."""

from datetime import date, datetime, timedelta, tzinfo
from typing import Annotated, NamedTuple

from pydantic import Field

from muhur.base import typed
from muhur.base.days import Days, EndsBeforeStart

EARLIEST, LATEST = date(1970, 1, 2), date(2999, 12, 30)

Day = Annotated[date, Field(ge=EARLIEST, le=LATEST)]


class Period(NamedTuple):
    since: date
    until: date
    """Included."""

    @classmethod
    def of(cls, since: date | None, until: date | None, latest: date, usual_days: int) -> "Period":
        """The period from `since` to `until`. By default it is the `usual_days` days up to `latest`."""
        until = until or max(latest, since or latest)
        if since is not None and since > until:
            raise EndsBeforeStart
        return cls(since or until - timedelta(days=usual_days - 1), until)

    def span(self, zone: tzinfo) -> tuple[datetime, datetime]:
        """The period's first moment, and the first moment after it."""
        days = Days(zone, self.since, self.until)
        return days.start, days.end


def typed_day(text: str, field: str) -> date | None:
    day = typed.optional_day(text, field)
    if day is not None and not EARLIEST <= day <= LATEST:
        raise typed.NotADate(field)
    return day
