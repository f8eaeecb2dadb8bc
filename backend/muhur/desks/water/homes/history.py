"""A home's indexes over time."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple
from zoneinfo import ZoneInfo

from sqlalchemy import Select, insert, select
from sqlalchemy.orm import Session

from muhur.base import clock, days, typed
from muhur.base.database.lookups import Lookup
from muhur.base.database.prepared import Prepared
from muhur.base.feature import Hook
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.ledger.models import Decision
from muhur.core.tables import holds
from muhur.desks.water.homes import sealing
from muhur.desks.water.homes.models import IndexSource, Meter, MeterIndex
from muhur_oracle.judges.water_use import Point, advance
from muhur_oracle.ledger.indexes import marks
from muhur_oracle.ledger.indexes import turned as turned

UNCOUNTED = Hook[[Session, int, datetime], bool]()
"""Asks whether a person has sent a figure, up to the given time, that staff have not yet counted."""
CHANGED = Hook[[Platform, Session, Decision, datetime | None], None]()
"""Called in the transaction of a decision that changes what is known of a home, which is locked.

If the decision rewrites the home's history, the time is given from which it does.
"""

COUNTS = ~MeterIndex.is_void
IN_ORDER = (MeterIndex.read_at, MeterIndex.meter_id, MeterIndex.id)
STORED_TOGETHER = 10_000
_ADD = Prepared(insert(MeterIndex))
_TIME = attrgetter("read_at")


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
    return [Point(**mark.fields()) for mark in marks([index.plain for index in ordered])]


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
    sealing.seal(session, cause.person, cause=cause)
    CHANGED.call(platform, platform, session, cause, since)


def add(session: Session, meter: Meter, read_at: datetime, m3: int, source: IndexSource) -> MeterIndex:
    index = MeterIndex(meter=meter, read_at=read_at, m3=m3, source=source)
    session.add(index)
    session.flush()
    return index


class NewIndex(NamedTuple):
    meter_id: int
    read_at: datetime
    m3: int


def store(session: Session, new: Sequence[NewIndex], source: IndexSource) -> None:
    holds.require_free(session.connection(), [MeterIndex])
    sealing.hold_off(session)
    same = {"created_at": clock.now(), "source": source.value, "is_void": False, "is_break": False}
    _ADD.run_many(session.connection(), [{"meter_id": key, "read_at": at, "m3": m3, **same} for key, at, m3 in new])


class _Held(NamedTuple):
    """What the checks need of a `MeterIndex`."""

    read_at: datetime
    m3: int
    is_void: bool = False
    first_at: datetime | None = None
    first_m3: int | None = None


class Past:
    """Adds any number of indexes from the operator's own records. Each is checked in memory. End with `store`."""

    def __init__(self, session: Session, meters: Iterable[Meter] = ()) -> None:
        self._session = session
        self._unstored: list[NewIndex] = []
        self._corrected: dict[tuple[int, datetime], list[_Held]] = {}
        """By their meter and the time that they had at first."""
        self._by_meter = Lookup[int, _Held](self._load)
        self._by_meter.read(meter.id for meter in meters)

    def add(self, meter: Meter, read_at: datetime, value: Decimal | int) -> NewIndex | None:
        """Returns None if it is already there, or was until staff corrected it: an old file undoes no correction."""
        m3, read_at = whole_m3(value, "index", meter.wheels), read_at.astimezone(UTC)
        if read_at > clock.now():
            raise InTheFuture("date")
        held = self._by_meter[meter.id]
        then = _within(held, read_at, read_at + datetime.resolution) + self._corrected.get((meter.id, read_at), [])
        if any(m3 in (index.m3, index.first_m3) for index in then):
            return None
        if other := next((index for index in then if not index.is_void and index.read_at == read_at), None):
            raise OtherIndexThen("index", m3=other.m3)
        self.check_between(meter, read_at, m3, "index")
        insort(held, _Held(read_at, m3), key=_TIME)
        self._unstored.append(new := NewIndex(meter.id, read_at, m3))
        return new

    def check_between(self, meter: Meter, read_at: datetime, m3: int, field: str) -> None:
        held = self._by_meter[meter.id]
        place = bisect_right(held, read_at, key=_TIME)
        if before := next((held[at] for at in reversed(range(place)) if not held[at].is_void), None):
            check_forward(before.m3, m3, meter, field)
        if after := next((held[at] for at in range(place, len(held)) if not held[at].is_void), None):
            check_forward(m3, after.m3, meter, field)

    def has_within_a_day(self, meter: Meter, start: datetime, m3: int) -> bool:
        return any(index.m3 == m3 for index in _within(self._by_meter[meter.id], start, start + days.DAY))

    def store(self) -> None:
        new, self._unstored = sorted(self._unstored), []  # By meter, as the table's index has them.
        for first in range(0, len(new), STORED_TOGETHER):
            store(self._session, new[first : first + STORED_TOGETHER], IndexSource.IMPORT)

    def _load(self, meter_ids: Sequence[int]) -> Iterator[tuple[int, _Held]]:
        query = select(MeterIndex.meter_id, *(getattr(MeterIndex, name) for name in _Held._fields))
        query = query.where(MeterIndex.meter_id.in_(meter_ids))
        for meter_id, *values in self._session.execute(query.order_by(MeterIndex.meter_id, *IN_ORDER)):
            if (index := _Held(*values)).first_at is not None:
                self._corrected.setdefault((meter_id, index.first_at), []).append(index)
            yield meter_id, index


def _within(held: list[_Held], start: datetime, end: datetime) -> list[_Held]:
    return held[bisect_left(held, start, key=_TIME) : bisect_left(held, end, key=_TIME)]


def add_past(session: Session, meter: Meter, read_at: datetime, value: Decimal | int) -> bool:
    """`Past.add` for one index."""
    past = Past(session)
    is_new = past.add(meter, read_at, value) is not None
    past.store()
    return is_new


def check_between(session: Session, meter: Meter, read_at: datetime, m3: int, field: str) -> None:
    Past(session).check_between(meter, read_at, m3, field)


def check_forward(earlier: int, later: int, meter: Meter, field: str) -> None:
    if advance(earlier, later, meter.wheels) < 0:
        raise IndexGoesBack(field, earlier=earlier, later=later)


def _of_home(person_id: int) -> Select[MeterIndex]:
    return select(MeterIndex).join(Meter).where(Meter.person_id == person_id, COUNTS)


def _of_meter(meter: Meter) -> Select[MeterIndex]:
    return select(MeterIndex).where(MeterIndex.meter_id == meter.id, COUNTS)
