"""A home's indexes over time."""

from datetime import datetime
from decimal import Decimal

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.feature import Hook
from muhur.base.refusals import N_, Refusal
from muhur.desks.water.homes.models import Meter, MeterIndex
from muhur_oracle.judges.water_use import Point, advance

INSPECTED = "inspection"
CORRECTED = "correction"
"""The `source` of an inspector's index when ordinary use since the last reading does not explain it."""

UNCOUNTED = Hook[[Session, int, datetime], bool]()
"""Asks whether a person has sent a figure, up to the given time, that staff have not yet counted."""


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
    query = select(MeterIndex).join(Meter).where(Meter.person_id == person_id)
    return list(session.scalars(query.order_by(MeterIndex.read_at, Meter.id, MeterIndex.id)))


def points(session: Session, person_id: int) -> list[Point]:
    """The home's indexes, as the history that judges compare with.

    The water that a correction reveals was used at an unknown time, and the reading before it may be false. So neither
    period around that reading gives a rate of use: to judges the meter starts anew at the correction, as after a swap.
    """
    found: list[Point] = []
    runs: dict[int, int] = {}
    follows: MeterIndex | None = None
    for index in reversed(indexes(session, person_id)):
        point = index.point.model_copy(update={"meter": runs.get(index.meter_id, index.meter_id)})
        if follows is not None and follows.source == CORRECTED and follows.meter_id == index.meter_id:
            point = point.model_copy(update={"meter": -2 * follows.id})
            runs[index.meter_id] = -2 * follows.id - 1
        found.append(point)
        follows = index
    return found[::-1]


def last_inspected(session: Session, person_id: int, up_to: datetime) -> MeterIndex | None:
    query = select(MeterIndex).join(Meter).where(Meter.person_id == person_id, MeterIndex.read_at <= up_to)
    inspected = query.where(MeterIndex.source.in_([INSPECTED, CORRECTED]))
    return session.scalar(inspected.order_by(MeterIndex.read_at.desc()).limit(1))


def latest(session: Session, meter: Meter, up_to: datetime | None = None) -> MeterIndex | None:
    query = select(MeterIndex).where(MeterIndex.meter_id == meter.id)
    if up_to is not None:
        query = query.where(MeterIndex.read_at <= up_to)
    return session.scalar(query.order_by(MeterIndex.read_at.desc(), MeterIndex.id.desc()).limit(1))


def add(session: Session, meter: Meter, read_at: datetime, m3: int, source: str) -> MeterIndex:
    index = MeterIndex(meter=meter, read_at=read_at, m3=m3, source=source)
    session.add(index)
    session.flush()
    return index


def add_past(session: Session, meter: Meter, read_at: datetime, value: Decimal | int) -> bool:
    """Add an index from the operator's own records. Returns False where it is already there."""
    m3 = whole_m3(value, "index", meter.wheels)
    if read_at > clock.now():
        raise InTheFuture("date")
    before = latest(session, meter, read_at)
    if before is not None and before.read_at == read_at:
        if before.m3 != m3:
            raise OtherIndexThen("index", m3=before.m3)
        return False
    later = select(MeterIndex).where(MeterIndex.meter_id == meter.id, MeterIndex.read_at > read_at)
    after = session.scalar(later.order_by(MeterIndex.read_at).limit(1))
    if before is not None:
        check_forward(before.m3, m3, meter, "index")
    if after is not None:
        check_forward(m3, after.m3, meter, "index")
    add(session, meter, read_at, m3, "import")
    return True


def check_forward(earlier: int, later: int, meter: Meter, field: str) -> None:
    if advance(earlier, later, meter.wheels) < 0:
        raise IndexGoesBack(field, earlier=earlier, later=later)
