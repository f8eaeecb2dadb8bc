"""The lists of readings: what citizens sent and clerks typed, together with the indexes that came in other ways."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from muhur.base.database.paging import PAGE_SIZE, Page, of_list
from muhur.base.days import Days
from muhur.core.people.models import Person
from muhur.desks.water.homes import history, usage
from muhur.desks.water.homes import service as homes
from muhur.desks.water.homes.models import IndexSource, Meter, MeterIndex
from muhur.desks.water.readings.models import Reading, ReadingState


@dataclass(frozen=True)
class Line:
    at: datetime
    person: Person
    reading: Reading | None
    index: MeterIndex | None
    usage: int | None


def page(
    session: Session,
    *conditions: ColumnElement[bool],
    state: ReadingState | None = None,
    days: Days | None = None,
    skip: int = 0,
    limit: int = PAGE_SIZE,
) -> Page[Line]:
    """Newest first. The conditions are on `Meter` and `Person`."""
    sent = select(Reading).join(Meter).join(Person, Person.id == Reading.person_id).where(*conditions)
    other = select(MeterIndex).join(Meter).join(Person).where(*conditions, homes.WAS_THERE)
    other = other.where(MeterIndex.source.not_in([IndexSource.PHOTO, IndexSource.TYPED]))
    if days is not None:
        sent, other = sent.where(days.cover(Reading.read_at)), other.where(days.cover(MeterIndex.read_at))
    if state is not None:
        sent, other = sent.where(Reading.state == state), other.where(history.COUNTS)
    most = skip + limit + 1
    found: list[Reading | MeterIndex] = []
    if state in (None, ReadingState.COUNTED):
        found += session.scalars(other.order_by(MeterIndex.read_at.desc(), MeterIndex.id.desc()).limit(most))
    found += session.scalars(sent.order_by(Reading.read_at.desc(), Reading.id.desc()).limit(most))
    shown = of_list(sorted(found, key=lambda one: one.read_at, reverse=True), skip, limit)
    return Page([line(session, one) for one in shown.items], shown.next)


def line(session: Session, one: Reading | MeterIndex) -> Line:
    reading, index = (one, one.index) if isinstance(one, Reading) else (None, one)
    person = session.get_one(Person, one.meter.person_id)
    return Line(one.read_at, person, reading, index, usage.of(session, index) if index else None)
