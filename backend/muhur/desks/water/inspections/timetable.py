"""The planning policy, and its days in the operator's time zone."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import count
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import BaseModel, Field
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

    def working_days(self, first: date) -> Iterator[date]:
        return (day for ahead in count() if (day := first + DAY * ahead).isoweekday() in self.rules.working_days)
