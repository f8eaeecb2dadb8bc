from datetime import date, datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from muhur.base.database.base import Record


class ReadingPeriod(Record):
    """The days in which a district is to send its readings."""

    __tablename__ = "reading_periods"

    district: Mapped[str | None]
    """None for the whole town."""
    first_day: Mapped[date]
    last_day: Mapped[date]
    remind_on: Mapped[date]
    remind_again_on: Mapped[date]
    reminders_sent: Mapped[int] = mapped_column(default=0)
    repeat_months: Mapped[int] = mapped_column(default=0)
    days_of_month: Mapped[list[Any]]
    """Of the first and the last day as they were planned, which a short month must not move. 31 is a month's last."""
    is_followed: Mapped[bool] = mapped_column(default=False)
    """Whether the next period has been made, if it repeats."""
    close_on: Mapped[date]
    closed_at: Mapped[datetime | None]

    @property
    def page(self) -> str:
        return f"/app/staff/periods/{self.id}"


class HomeState(StrEnum):
    UNREAD = "unread"
    WAITING = "waiting"
    """A reading has been sent, and is not counted yet."""
    AWAY = "away"
    READ = "read"
    ESTIMATED = "estimated"


class ClosedHome(Record):
    """Says that billing has been given a home's use from `since` up to `until`, as its `ClosedLine`s have it."""

    __tablename__ = "closed_homes"
    __table_args__ = (UniqueConstraint("period_id", "person_id"),)

    period_id: Mapped[int] = mapped_column(ForeignKey("reading_periods.id"))
    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), index=True)
    since: Mapped[datetime]
    until: Mapped[datetime]
    state: Mapped[str]


class ClosedLine(Record):
    """A row of the export `readings`, as it stood when its period closed. No correction changes it."""

    __tablename__ = "closed_lines"

    period_id: Mapped[int] = mapped_column(ForeignKey("reading_periods.id"), index=True)
    meter_id: Mapped[int] = mapped_column(ForeignKey("meters.id"), index=True)
    subscriber: Mapped[str]
    at: Mapped[datetime]
    m3: Mapped[int | None]
    usage: Mapped[int]
    source: Mapped[str]
    is_opening: Mapped[bool]
    """It is no row of the period, but the last reading before the home's first one."""
