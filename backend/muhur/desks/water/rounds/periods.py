"""Planning reading periods, and who has sent a reading in one."""

from dataclasses import dataclass
from datetime import date, timedelta
from zoneinfo import ZoneInfo

from sqlalchemy import ColumnElement, Select, case, exists, func, select
from sqlalchemy.orm import Session

from muhur.base import days
from muhur.base.database.queries import advisory_lock, any_row, find
from muhur.base.days import DAY, Days
from muhur.base.refusals import N_, Refusal
from muhur.core.ledger import decisions
from muhur.core.people.models import Person
from muhur.desks.water.homes import districts, history
from muhur.desks.water.homes import service as homes
from muhur.desks.water.homes.models import Absence, Meter, MeterIndex
from muhur.desks.water.readings.models import OPEN, Reading
from muhur.desks.water.rounds.models import ClosedHome, HomeState, ReadingPeriod

LOCK = "reading_periods"
TIME_FOR_LATE_READINGS = timedelta(days=4)
"""From a period's last day to its closing, for the queue and for files of readings."""
FURTHEST_DAYS = 2 * 366
REPEATS = (0, 1, 2, 3, 6)


class TooLong(Refusal):
    field = "until"
    message = N_("A period lasts half a year at most, and ends before its next one begins.")


class TooFar(Refusal):
    field = "since"
    message = N_("Choose days within two years of today.")


class OddRepeat(Refusal):
    field = "repeat_months"
    message = N_("A period repeats every 1, 2, 3 or 6 months, or not at all.")


class RemindersOutside(Refusal):
    field = "remind_on"
    message = N_("Both reminders go within the period, and the second after the first.")


class Overlaps(Refusal):
    status = 409
    field = "since"
    message = N_("These homes already have a period from %(first_at)s to %(last_at)s.")


class AlreadyClosed(Refusal):
    status = 409
    message = N_("This period is closed. Reopen it first.")


@dataclass(frozen=True)
class Plan:
    district: str | None
    first_day: date
    last_day: date
    repeat_months: int = 0
    remind_on: date | None = None
    remind_again_on: date | None = None
    days_of_month: list[int] | None = None


def create(session: Session, by: str | None, plan: Plan, zone: ZoneInfo) -> ReadingPeriod:
    """The same plan again gives the period that it made."""
    advisory_lock(session, LOCK)
    if by is not None:  # What follows from an earlier period was checked with that.
        _check(session, plan, days.today(zone))
    period = _with_reminders(plan, days.today(zone))
    then = select(ReadingPeriod).where(
        ReadingPeriod.first_day <= plan.last_day, ReadingPeriod.last_day >= plan.first_day
    )
    for other in session.scalars(then):
        if (other.district, other.first_day, other.last_day) == (plan.district, plan.first_day, plan.last_day):
            return other
        if share_homes(period, other):
            raise Overlaps(first_at=other.first_day, last_at=other.last_day)
    session.add(period)
    seal(session, period, "planned", by)
    return period


def following(period: ReadingPeriod) -> Plan:
    first_day, last_day = (
        days.months_after(day, period.repeat_months, planned)
        for day, planned in zip((period.first_day, period.last_day), period.days_of_month, strict=True)
    )
    first_day = min(max(first_day, period.last_day + DAY), last_day)
    first, second = (last_day - (period.last_day - day) for day in (period.remind_on, period.remind_again_on))
    remind_on, again_on = (first, second) if first_day <= first < second <= last_day else (None, None)
    return Plan(period.district, first_day, last_day, period.repeat_months, remind_on, again_on, period.days_of_month)


def remove(session: Session, by: str, period_id: int) -> None:
    """It does not repeat any more either."""
    period = locked(session, period_id)
    if period.closed_at or any_row(session, select(ClosedHome.id).filter_by(period_id=period.id)):
        raise AlreadyClosed
    seal(session, period, "removed", by)
    session.delete(period)


def locked(session: Session, period_id: int) -> ReadingPeriod:
    advisory_lock(session, LOCK)
    return find(session, ReadingPeriod, period_id, lock=True)


def share_homes(one: ReadingPeriod, other: ReadingPeriod) -> bool:
    return not (one.district and other.district) or districts.key_of(one.district) == districts.key_of(other.district)


def seal(session: Session, period: ReadingPeriod, step: str, by: str | None) -> None:
    session.flush()
    facts = {
        "district": period.district,
        "first_day": str(period.first_day),
        "last_day": str(period.last_day),
        "by": by,
    }
    decisions.append(session, "reading.period", str(period.id), {"step": step}, facts)


def homes_of(session: Session, period: ReadingPeriod, zone: ZoneInfo, state: str = "") -> Select[Person, str]:
    """Each home with its `HomeState`."""
    if period.closed_at:
        query, shown = (
            select(Person, ClosedHome.state).join(ClosedHome).filter_by(period_id=period.id),
            ClosedHome.state,
        )
        return query.where(shown == state) if state else query
    span, now = Days(zone, period.first_day, period.last_day), _state_now(period, zone)
    was_there = exists().where(Meter.person_id == Person.id, Meter.installed_at < span.end)
    is_theirs = districts.is_in(session, period.district, must_exist=False)
    query = select(Person, now.label("state")).where(homes.IS_SUBSCRIBED, was_there, is_theirs)
    return query.where(now == state) if state else query


def counts(session: Session, period: ReadingPeriod, zone: ZoneInfo) -> dict[str, int]:
    every = homes_of(session, period, zone).subquery()
    found = dict(session.execute(select(every.c.state, func.count()).group_by(every.c.state)).all())
    shown = (HomeState.READ, HomeState.ESTIMATED) if period.closed_at else list(HomeState)[:-1]
    return {state: found.get(state, 0) for state in shown}


def _state_now(period: ReadingPeriod, zone: ZoneInfo) -> ColumnElement[str]:
    span = Days(zone, period.first_day, period.last_day)
    day = min(max(days.today(zone), period.first_day), period.last_day)
    read = select(MeterIndex.id).join(Meter).where(Meter.person_id == Person.id, history.COUNTS)
    sent = exists().where(Reading.person_id == Person.id, Reading.state.in_(OPEN), span.cover(Reading.read_at))
    away = exists().where(Absence.person_id == Person.id, Absence.first_day <= day, Absence.last_day >= day)
    return case(
        (read.where(span.cover(MeterIndex.read_at)).exists(), HomeState.READ.value),
        (sent, HomeState.WAITING.value),
        (away, HomeState.AWAY.value),
        else_=HomeState.UNREAD.value,
    )


def _check(session: Session, plan: Plan, today: date) -> None:
    districts.is_in(session, plan.district)
    if plan.last_day < plan.first_day:
        raise days.EndsBeforeStart
    if plan.repeat_months not in REPEATS:
        raise OddRepeat
    if abs((plan.first_day - today).days) > FURTHEST_DAYS:
        raise TooFar
    if plan.last_day >= days.months_after(plan.first_day, plan.repeat_months or max(REPEATS)):
        raise TooLong


def _with_reminders(plan: Plan, today: date) -> ReadingPeriod:
    first_day, last_day = plan.first_day, plan.last_day
    if any(day and not first_day <= day <= last_day for day in (plan.remind_on, plan.remind_again_on)):
        raise RemindersOutside
    first = plan.remind_on or max(first_day, min(last_day - 7 * DAY, (plan.remind_again_on or last_day) - DAY))
    second = plan.remind_again_on or max(first + DAY, last_day - 2 * DAY)
    if (plan.remind_on or plan.remind_again_on) and not first_day <= first < second <= last_day:
        raise RemindersOutside
    return ReadingPeriod(
        district=plan.district,
        first_day=first_day,
        last_day=last_day,
        repeat_months=plan.repeat_months,
        days_of_month=plan.days_of_month or [first_day.day, 31 if (last_day + DAY).day == 1 else last_day.day],
        remind_on=first,
        remind_again_on=second,
        close_on=max(last_day, today) + TIME_FOR_LATE_READINGS,
    )
