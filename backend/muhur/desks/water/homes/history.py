"""A home's indexes over time."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from muhur.base import clock, days, typed
from muhur.base.feature import Hook
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.ledger.models import Decision
from muhur.desks.water.homes.models import IndexSource, Meter, MeterIndex
from muhur_oracle.judges.water_use import Point, advance

UNCOUNTED = Hook[[Session, int, datetime], bool]()
"""Asks whether a person has sent a figure, up to the given time, that staff have not yet counted."""
CHANGED = Hook[[Platform, Session, Decision, datetime | None], None]()
"""Called in the transaction of a decision that changes what is known of a home, which is locked.

If the decision rewrites the home's history, the time is given from which it does.
"""

COUNTS = ~MeterIndex.is_void
IN_ORDER = (MeterIndex.read_at, MeterIndex.meter_id, MeterIndex.id)


class NotAnIndex(Refusal):
    message = N_("That is not a meter reading. Type only the black digits, such as 345.")


class TooManyDigits(Refusal):
    message = N_("This meter has %(wheels)s black digits. Leave out the red ones.")


class InTheFuture(Refusal):
    message = N_("That date is in the future.")


class OtherIndexThen(Refusal):
    status = 409
    message = N_("This meter already has the reading %(m3)s for that time.")


class IndexGoesBack(Refusal):
    message = N_("That would make the meter run backwards, from %(earlier)s to %(later)s. Was it swapped?")


def typed_index(value: str, field: str, wheels: int) -> int:
    try:
        return whole_m3(typed.number(value, field), field, wheels)
    except (typed.NotANumber, typed.AmbiguousNumber, typed.TooLong):
        raise NotAnIndex(field) from None


def whole_m3(value: Decimal | int, field: str, wheels: int) -> int:
    if value < 0:
        raise NotAnIndex(field)
    if value >= 10**wheels:
        raise TooManyDigits(field, wheels=wheels)
    return int(value)


def indexes(session: Session, person_id: int) -> list[MeterIndex]:
    return list(session.scalars(_of_home(person_id).order_by(*IN_ORDER)))


def of_meter(session: Session, meter: Meter) -> list[MeterIndex]:
    return list(session.scalars(_of_meter(meter).order_by(*IN_ORDER)))


def points(session: Session, person_id: int) -> list[Point]:
    return as_points(indexes(session, person_id))


def as_points(ordered: Sequence[MeterIndex]) -> list[Point]:
    """A home's indexes, as the history that judges compare with.

    The water that a correction reveals was used at an unknown time, and the reading before it may be false. So neither
    period around that reading gives a rate of use: to judges the meter starts anew at the correction, as after a swap.
    """
    found: list[Point] = []
    runs: dict[int, int] = {}
    follows: MeterIndex | None = None
    for index in reversed(ordered):
        point = index.point.model_copy(update={"meter": runs.get(index.meter_id, index.meter_id)})
        is_corrected = follows is not None and follows.source == IndexSource.CORRECTED
        if follows is not None and follows.meter_id == index.meter_id and (is_corrected or follows.is_break):
            runs[index.meter_id] = -2 * follows.id - 1
            point = point.model_copy(update={"meter": -2 * follows.id if is_corrected else runs[index.meter_id]})
        found.append(point)
        follows = index
    return found[::-1]


def last_inspected(session: Session, person_id: int, up_to: datetime) -> MeterIndex | None:
    inspected = _of_home(person_id).where(MeterIndex.source.in_([IndexSource.INSPECTED, IndexSource.CORRECTED]))
    return session.scalar(inspected.where(MeterIndex.read_at <= up_to).order_by(MeterIndex.read_at.desc()).limit(1))


def latest(session: Session, meter: Meter, up_to: datetime | None = None) -> MeterIndex | None:
    query = _of_meter(meter) if up_to is None else _of_meter(meter).where(MeterIndex.read_at <= up_to)
    return session.scalar(query.order_by(MeterIndex.read_at.desc(), MeterIndex.id.desc()).limit(1))


def next_after(session: Session, meter: Meter, moment: datetime) -> MeterIndex | None:
    return session.scalar(_of_meter(meter).where(MeterIndex.read_at > moment).order_by(*IN_ORDER).limit(1))


def moment_on(session: Session, meter: Meter, day: date | None, zone: ZoneInfo) -> datetime:
    """When a figure of that day counts as read: now if it is today's, and otherwise after that day's other indexes."""
    today = days.today(zone)
    if day is None or day == today:
        return clock.now()
    if day > today:
        raise InTheFuture("date")
    start = days.start_of(day, zone)
    last = latest(session, meter, start + days.DAY - datetime.resolution)
    return start if last is None else max(start, last.read_at + datetime.resolution)


def changed(platform: Platform, session: Session, cause: Decision, since: datetime | None = None) -> None:
    session.flush()
    CHANGED.call(platform, platform, session, cause, since)


def add(session: Session, meter: Meter, read_at: datetime, m3: int, source: IndexSource) -> MeterIndex:
    index = MeterIndex(meter=meter, read_at=read_at, m3=m3, source=source)
    session.add(index)
    session.flush()
    return index


def add_past(session: Session, meter: Meter, read_at: datetime, value: Decimal | int) -> bool:
    """Add an index from the operator's own records.

    Returns False where it is already there, or was there until staff corrected it: an old file undoes no correction.
    """
    m3 = whole_m3(value, "index", meter.wheels)
    if read_at > clock.now():
        raise InTheFuture("date")
    is_then = (MeterIndex.read_at == read_at) | (MeterIndex.first_at == read_at)
    then = session.scalars(select(MeterIndex).filter_by(meter_id=meter.id).where(is_then)).all()
    if any(m3 in (index.m3, index.first_m3) for index in then):
        return False
    if other := next((index for index in then if not index.is_void and index.read_at == read_at), None):
        raise OtherIndexThen("index", m3=other.m3)
    check_between(session, meter, read_at, m3, "index")
    add(session, meter, read_at, m3, IndexSource.IMPORT)
    return True


def check_between(session: Session, meter: Meter, read_at: datetime, m3: int, field: str) -> None:
    if before := latest(session, meter, read_at):
        check_forward(before.m3, m3, meter, field)
    if after := next_after(session, meter, read_at):
        check_forward(m3, after.m3, meter, field)


def check_forward(earlier: int, later: int, meter: Meter, field: str) -> None:
    if advance(earlier, later, meter.wheels) < 0:
        raise IndexGoesBack(field, earlier=earlier, later=later)


def turned(before: int, after: int, wheels: int) -> int:
    """The m³ between two indexes. Unlike `advance`, it knows that 99998 after 00003 is five back."""
    back = advance(after, before, wheels)
    return -back if back > 0 and after > before else advance(before, after, wheels)


def _of_home(person_id: int) -> Select[MeterIndex]:
    return select(MeterIndex).join(Meter).where(Meter.person_id == person_id, COUNTS)


def _of_meter(meter: Meter) -> Select[MeterIndex]:
    return select(MeterIndex).where(MeterIndex.meter_id == meter.id, COUNTS)
