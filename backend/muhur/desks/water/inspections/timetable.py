"""The planning policy, and its days in the operator's time zone."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cache
from itertools import count
from typing import Annotated
from zoneinfo import ZoneInfo

import holidays
from pydantic import BaseModel, Field, field_validator
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.days import months_after
from muhur.base.platform import Platform
from muhur.core.ledger import policies
from muhur.desks.water.homes import reminders

POLICY = "inspection_plan"
DAY = timedelta(days=1)


class PlanPolicy(BaseModel, extra="forbid"):
    interval_months: int = Field(default=6, ge=1, le=60)
    billing_days: int = Field(default=30, ge=7, le=183)
    missed_periods: int = Field(default=2, ge=1, le=12)
    announce_days: int = Field(default=3, ge=1, le=14)
    urgent_days: int = Field(default=14, ge=1, le=29)
    routine_days: int = Field(default=30, ge=1, le=180)
    visits_a_day: int = Field(default=8, ge=1, le=200)
    working_days: list[Annotated[int, Field(ge=1, le=7)]] = Field(default=[1, 2, 3, 4, 5], min_length=1)
    holidays_of: str | None = Field(default="TR", description="The country whose public holidays are days off.")
    days_off: list[date] = Field(default=[], max_length=366, description="The utility's own, beside those.")
    missed_visits: int = Field(default=2, ge=1, le=10, description="After so many, the office gets a case.")
    ranked_percent: int = Field(default=2, ge=0, le=20, description="Of all homes: the top of the ranking.")
    rest_days: int = Field(default=180, ge=30, le=730, description="Before its rank brings a home another visit.")
    random_percent: int = Field(default=10, ge=0, le=50, description="Of all visits.")
    unannounced: bool = Field(default=True, description="Whether ranked and random visits come with no warning.")

    @field_validator("holidays_of")
    @classmethod
    def _is_a_country(cls, code: str | None) -> str | None:
        try:
            _public_holidays(country := code.upper() if code else None, clock.now().year)
        except NotImplementedError:
            raise ValueError("give a country's two letters, such as TR") from None
        return country


@cache
def _public_holidays(country: str | None, year: int) -> frozenset[date]:
    """Whole days only: work goes on in the morning before a feast."""
    return frozenset(holidays.country_holidays(country, years=year) if country else ())


@dataclass(frozen=True)
class Timetable:
    rules: PlanPolicy
    zone: ZoneInfo
    today: date

    @classmethod
    def of(cls, platform: Platform, session: Session) -> "Timetable":
        rules, zone = PlanPolicy.model_validate(policies.in_force(session, POLICY).body), platform.settings.timezone
        return cls(rules, zone, clock.now().astimezone(zone).date())

    def day_of(self, moment: datetime | int) -> date:
        return (datetime.fromtimestamp(moment, UTC) if isinstance(moment, int) else moment).astimezone(self.zone).date()

    def routine_after(self, last: datetime) -> date:
        return months_after(self.day_of(last), self.rules.interval_months)

    def silent_after(self, last: datetime) -> date:
        return self.day_of(last) + DAY * self.rules.billing_days * self.rules.missed_periods

    def remind_after(self, last: datetime) -> date:
        """In time for both reminders before the silence calls for a visit, but not within one billing period."""
        in_time = self.silent_after(last) - len(reminders.CODES) * reminders.TIME_TO_ANSWER
        return max(in_time, self.day_of(last) + DAY * self.rules.billing_days)

    def is_holiday(self, day: date) -> bool:
        return day in self.rules.days_off or day in _public_holidays(self.rules.holidays_of, day.year)

    def is_working_day(self, day: date) -> bool:
        return day.isoweekday() in self.rules.working_days and not self.is_holiday(day)

    def working_days(self, first: date) -> Iterator[date]:
        return (day for ahead in count() if self.is_working_day(day := first + DAY * ahead))

    def count_working_days(self, last: date) -> int:
        """From tomorrow."""
        return sum(self.is_working_day(last - DAY * back) for back in range((last - self.today).days))

    @property
    def first_with_notice(self) -> date:
        return next(self.working_days(self.today + DAY * self.rules.announce_days))

    @property
    def horizon(self) -> date:
        """A visit that can wait gets no later day than this. It waits for room instead."""
        return max(self.today + DAY * self.rules.routine_days, self.first_with_notice)
