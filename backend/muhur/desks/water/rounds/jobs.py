"""What falls due in a period before it closes: its two reminders, and making the next one."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from sqlalchemy import ColumnElement, and_, or_, select
from sqlalchemy.orm import Session

from muhur.base import days
from muhur.base.days import DAY
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.people.models import Person
from muhur.desks.water.homes import reminders
from muhur.desks.water.rounds import periods
from muhur.desks.water.rounds.billing import HOMES_AT_A_TIME
from muhur.desks.water.rounds.models import HomeState, ReadingPeriod


class NoReminderLeft(Refusal):
    status = 409
    message = N_("No reminder can go today. There are two, on different days within the period.")


def remind_now(platform: Platform, session: Session, actor: Actor, period_id: int) -> None:
    """Bring the next reminder forward to today."""
    period, today = periods.locked(session, period_id), days.today(platform.settings.timezone)
    if not can_remind(period, today):
        raise NoReminderLeft
    if period.reminders_sent:
        period.remind_again_on = today
    else:
        period.remind_on = today
    periods.seal(session, period, "reminding", actor.id)


def can_remind(period: ReadingPeriod, today: date) -> bool:
    is_next = period.reminders_sent == 0 or (period.reminders_sent == 1 and period.remind_on < today)
    return is_next and period.first_day <= today <= period.last_day


def reminders_due(platform: Platform, session: Session) -> Iterable[int]:
    return session.scalars(select(ReadingPeriod.id).where(_has_reminder_due(platform))).all()


def remind(platform: Platform, period_id: int) -> None:
    """A batch of homes in each transaction. Someone who was away for the first reminder gets it with the second."""
    last_id, zone = 0, platform.settings.timezone
    while True:
        with platform.db.write() as session:
            query = select(ReadingPeriod).where(ReadingPeriod.id == period_id, _has_reminder_due(platform))
            if (period := session.scalar(query.with_for_update())) is None:
                return
            today = days.today(zone)
            unread = periods.homes_of(session, period, zone, HomeState.UNREAD).with_only_columns(Person.id)
            found = session.scalars(unread.where(Person.id > last_id).order_by(Person.id).limit(HOMES_AT_A_TIME)).all()
            if not found:
                period.reminders_sent += 1
                period.remind_again_on = max(period.remind_again_on, today + DAY * (period.reminders_sent == 1))
                period.remind_on = today if period.reminders_sent == 1 else period.remind_on
                return
            sent, last_id = reminders.sent(session, found, days.start_of(period.first_day, zone)), found[-1]
            for person_id in found:
                had = sent[person_id]
                if len(had) < len(reminders.CODES) and all(days.day_of(moment, zone) < today for moment in had):
                    reminders.send(session, person_id, f"period-{period.id}", len(had))


def followers_due(platform: Platform, session: Session) -> Iterable[int]:
    is_over = ReadingPeriod.last_day < days.today(platform.settings.timezone)
    return session.scalars(
        select(ReadingPeriod.id).where(is_over, ReadingPeriod.repeat_months > 0, ~ReadingPeriod.is_followed)
    ).all()


def follow(platform: Platform, period_id: int) -> None:
    """A period that a clerk has planned for those days takes the place of the next one."""
    with platform.db.write() as session:
        if (
            period_id in followers_due(platform, session)
            and not (period := periods.locked(session, period_id)).is_followed
        ):
            period.is_followed = True
            with suppress(periods.Overlaps):
                periods.create(session, None, periods.following(period), platform.settings.timezone)


def _has_reminder_due(platform: Platform) -> ColumnElement[bool]:
    today, sent = days.today(platform.settings.timezone), ReadingPeriod.reminders_sent
    first, second = (
        and_(sent == 0, ReadingPeriod.remind_on <= today),
        and_(sent == 1, ReadingPeriod.remind_again_on <= today),
    )
    return and_(or_(first, second), ReadingPeriod.last_day >= today)
