"""Closing a period: estimating the meters that were not read, and fixing what billing gets."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta, tzinfo
from fractions import Fraction

from sqlalchemy import delete, exists, select
from sqlalchemy.orm import Session, aliased

from muhur.base import clock, days
from muhur.base.database.queries import advisory_lock, any_row, find
from muhur.base.days import DAY, Days
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.people.models import Person
from muhur.desks.water.homes import absences, districts, history, typical, usual
from muhur.desks.water.homes.models import Meter
from muhur.desks.water.rounds import billing, periods
from muhur.desks.water.rounds.billing import Home, Line
from muhur.desks.water.rounds.models import ClosedHome, ClosedLine, HomeState, ReadingPeriod
from muhur.shared.messages import service as messages

LITRES_WITHOUT_HISTORY = 350
"""A day, where neither the home nor the town has a history."""
STILL_NEWS = timedelta(days=31)


class NotOverYet(Refusal):
    status = 409
    message = N_("A period can be closed once its last day is over.")


class LaterPeriodClosed(Refusal):
    status = 409
    message = N_("A later period of these homes is closed. Reopen that one first.")


def close_now(platform: Platform, session: Session, actor: Actor, period_id: int) -> None:
    period, today = periods.locked(session, period_id), days.today(platform.settings.timezone)
    if period.last_day >= today:
        raise NotOverYet
    if period.close_on > today:
        period.close_on = today
        periods.seal(session, period, "closing", actor.id)


def reopen(platform: Platform, session: Session, actor: Actor, period_id: int) -> None:
    """Drop its estimates, and let its lines follow the history again. It closes anew after the usual wait."""
    period, later = periods.locked(session, period_id), aliased(ClosedHome)
    if period.closed_at is None:
        return
    own = select(ClosedHome.id).filter_by(period_id=period.id)
    if any_row(
        session, own.where(exists().where(later.person_id == ClosedHome.person_id, later.until > ClosedHome.until))
    ):
        raise LaterPeriodClosed
    for table in (ClosedLine, ClosedHome):
        session.execute(delete(table).filter_by(period_id=period.id))
    period.closed_at, period.close_on = None, days.today(platform.settings.timezone) + periods.TIME_FOR_LATE_READINGS
    periods.seal(session, period, "reopened", actor.id)


def due(platform: Platform, session: Session) -> Iterable[int]:
    """One at a time, the earliest first. None closes while an earlier one of the same homes is open."""
    today = days.today(platform.settings.timezone)
    over = select(ReadingPeriod).where(ReadingPeriod.closed_at.is_(None), ReadingPeriod.last_day < today)
    found = session.scalars(over.order_by(ReadingPeriod.last_day, ReadingPeriod.id)).all()
    for place, period in enumerate(found):
        if period.close_on <= today and not any(periods.share_homes(period, other) for other in found[:place]):
            return [period.id]
    return []


def close(platform: Platform, period_id: int) -> None:
    """A batch of homes in each transaction, so that other work goes on between them."""
    last_id = 0
    while True:
        with platform.db.write() as session:
            advisory_lock(session, periods.LOCK)
            if period_id not in due(platform, session):
                return
            period = find(session, ReadingPeriod, period_id)
            span = Days(platform.settings.timezone, period.first_day, period.last_day)
            is_theirs = districts.is_in(session, period.district, must_exist=False)
            if not (homes := billing.batch(session, span.zone, is_theirs, Person.id > last_id, lock=True)):
                period.closed_at = clock.now()
                periods.seal(session, period, "closed", None)
                return
            for home in homes:
                _close_home(session, period, span, home)
            last_id = homes[-1].person.id


def _close_home(session: Session, period: ReadingPeriod, span: Days, home: Home) -> None:
    since, start = home.span or (span.start, span.start)
    if (until := span.end) <= start:
        return
    fixed = [line for line in home.lines() if not line.is_closed and start <= line.at < until]
    estimates = list(_last_estimates(session, home, since, start, span))
    in_use = (meter for meter in home.meters if meter.installed_at < until <= (meter.removed_at or until))
    meter = next((meter for meter in in_use if home.true[meter.id]), None)
    if meter is None and not fixed and not estimates:
        return
    state = HomeState.READ
    if meter is not None and not any(line.at in span for lines in home.true.values() for line in lines):
        state = HomeState.ESTIMATED
        estimates.append(_estimate(session, home, meter, span))
    if (m3 := sum(line.usage for line in estimates)) > 0 and clock.now() - until < STILL_NEWS:
        key = f"estimate:{period.id}:{home.person.id}"
        messages.notify(session, home.person.id, "estimated", link="/app/me/readings", key=key, m3=str(m3))
    session.add(ClosedHome(period_id=period.id, person_id=home.person.id, since=since, until=until, state=state))
    for line in sorted([*home.new_openings(since), *fixed, *estimates], key=lambda line: line.at):
        figures = {"at": line.at, "m3": line.m3, "usage": line.usage, "source": line.source}
        named = {"period_id": period.id, "meter_id": line.meter.id, "subscriber": home.subscriber}
        session.add(ClosedLine(**named, **figures, is_opening=line.at < since))


def _estimate(session: Session, home: Home, meter: Meter, span: Days) -> Line:
    """For a meter in use: up to the period's end, less what was estimated before."""
    last_m3, total = _usual_use(session, home, meter, span.end, span.zone)
    if later := [line for line in home.true[meter.id] if line.at >= span.end]:
        total = min(total, later[0].usage)
    before = billing.estimated([line for line in home.of_meter(meter) if line.at < span.end])
    return _estimate_line(meter, span.end - datetime.resolution, last_m3, max(total, before), before)


def _last_estimates(session: Session, home: Home, since: datetime, start: datetime, span: Days) -> Iterator[Line]:
    """For meters that were swapped with no last index: up to the swap, which may take back part of an estimate."""
    for meter in filter(home.was_swapped_unread, home.meters):
        before, removed_at = home.estimated_for_good(meter), meter.removed_at or span.end
        if removed_at < span.end and (before or removed_at >= since):
            last_m3, total = _usual_use(session, home, meter, removed_at, span.zone)
            if total != before:
                yield _estimate_line(meter, max(removed_at, start), last_m3, total, before)


def _estimate_line(meter: Meter, at: datetime, last_m3: int, total: int, before: int) -> Line:
    """`total` is the use since the index `last_m3`. Earlier estimates have billed `before` of it."""
    return Line(meter, at, (last_m3 + total) % 10**meter.wheels, total - before, billing.ESTIMATE)


def _usual_use(session: Session, home: Home, meter: Meter, end: datetime, zone: tzinfo) -> tuple[int, int]:
    """The meter's last index before `end`, and the home's usual m³ for the days since on which someone was home."""
    known = [index for index in history.indexes(session, home.person.id) if index.read_at < end]
    last = next(index for index in reversed(known) if index.meter_id == meter.id)
    away = absences.as_facts(absences.of(session, home.person.id), zone)
    if (rate := usual.rate(history.as_points(known), away)) is None:
        [litres] = typical.litres_at(session, [last.point.model_copy(update={"at": end - DAY})])
        rate = Fraction(litres or LITRES_WITHOUT_HISTORY, 1000)
    return last.m3, round(rate * usual.days_at_home(last.read_at, end, away))
