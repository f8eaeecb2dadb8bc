"""What is stored about one value. Every query has a bound, so a busy merchant's page is as quick as any."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Select, func, or_, select
from sqlalchemy.orm import Session

from muhur.base.database import paging
from muhur.core.people.models import Person
from muhur.desks.screening.engine.counting import columns
from muhur.desks.screening.engine.counting.measures import microseconds
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes import service as outcomes
from muhur.desks.screening.links import sharing
from muhur.desks.screening.links.values import MERCHANT, Value
from muhur_oracle.rules.counters import SUBJECTS
from muhur_oracle.rules.fields import Desk

MOST_COUNTED = 10_000
MOST_READ = 2000
"""Of a value's people, of its frauds, and of a merchant's events at each desk."""
PEOPLE_A_PAGE = 20
CURSOR = r"^([0-9]{1,17}-[0-9]{1,18})?$"
"""An event's time in microseconds, and its id. It stays good when that event is erased or replaced."""


class Count(NamedTuple):
    number: int
    is_exact: bool
    """Otherwise there are at least so many."""


@dataclass(frozen=True)
class Summary:
    events: Count
    fraud_events: Count
    first_at: datetime | None
    last_at: datetime | None
    person_ids: list[int]
    """Known frauds first."""
    frauds: set[int]
    has_all_people: bool


def summary(session: Session, value: Value) -> Summary:
    events = _count(session, value)
    at_fraud = _of_frauds(select(StoredEvent.person_id), value, events).limit(MOST_READ + 1)
    defrauding = session.scalars(at_fraud, _subject(value)).all()
    people, has_all = _people(session, value)
    frauds = {each for each in defrauding if each is not None} | sharing.known_frauds(session, people)
    ends = [_ends(session, value, desk) for desk in Desk]
    return Summary(
        events,
        Count(min(len(defrauding), MOST_READ), len(defrauding) <= MOST_READ),
        first_at=min((first for first, _ in ends if first), default=None),
        last_at=max((last for _, last in ends if last), default=None),
        person_ids=[*sorted(frauds, reverse=True), *(each for each in people if each not in frauds)],
        frauds=frauds,
        has_all_people=has_all,
    )


def people(session: Session, known: Summary, skipped: int) -> paging.Page[Person]:
    page = paging.of_list(known.person_ids, skipped, PEOPLE_A_PAGE)
    by_id = {person.id: person for person in session.scalars(select(Person).where(Person.id.in_(page.items)))}
    return paging.Page([by_id[person_id] for person_id in page.items], page.next)


def events(
    session: Session, value: Value, cursor: str = "", limit: int = paging.PAGE_SIZE, frauds_among: Count | None = None
) -> paging.Page[StoredEvent]:
    """Those of both desks, the latest first. With `frauds_among`, the number of all, only those known as fraud."""
    query = select(StoredEvent).order_by(StoredEvent.at.desc(), StoredEvent.id.desc()).limit(limit + 1)
    if cursor:
        moment, event_id = map(int, cursor.split("-"))
        at = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=moment)
        query = query.where(StoredEvent.at <= at, or_(StoredEvent.at < at, StoredEvent.id < event_id))
    if frauds_among and _is_found_among_frauds(value, frauds_among):
        queries = [_of_frauds(query, value, frauds_among)]
    else:
        query = query.where(sharing.IS_FRAUD) if frauds_among else query
        queries = [query.where(*_has_at(value, desk)) for desk in Desk]
    found = [event for each in queries for event in session.scalars(each, _subject(value))]
    found.sort(key=lambda event: (event.at, event.id), reverse=True)
    last = found[limit - 1] if len(found) > limit else None
    return paging.Page(found[:limit], None if last is None else f"{microseconds(last.at)}-{last.id}")


def any_event_id(session: Session, value: Value) -> int | None:
    return session.scalar(select(StoredEvent.id).where(*_has(value)).limit(1), _subject(value))


def latest_outcomes(session: Session, shown: list[StoredEvent]) -> dict[int, bool]:
    known = outcomes.of_events(session, StoredEvent.id.in_([event.id for event in shown]))
    return {event_id: labels[-1][1] for event_id, labels in known.items()}


def _subject(value: Value) -> dict[str, str]:
    return {"subject": value.text}


def _has(value: Value) -> list[ColumnElement[bool]]:
    """The index has all of a short `meta` value, so no event's JSON needs to be read."""
    conditions = columns.is_subject(value.by)
    return conditions[:1] if len(value.text) < columns.INDEXED_CHARACTERS else conditions


def _has_at(value: Value, desk: Desk) -> list[ColumnElement[bool]]:
    """The indexes have each desk's events in time order."""
    return [*_has(value), StoredEvent.desk == desk.value]


def _count(session: Session, value: Value) -> Count:
    some = select(StoredEvent.at).where(*_has(value)).limit(MOST_COUNTED + 1).subquery()
    number = session.scalars(select(func.count()).select_from(some), _subject(value)).one()
    return Count(min(number, MOST_COUNTED), number <= MOST_COUNTED)


def _ends(session: Session, value: Value, desk: Desk) -> tuple[datetime | None, datetime | None]:
    times = select(StoredEvent.at).where(*_has_at(value, desk)).limit(1)
    first, last = (times.order_by(order).scalar_subquery() for order in (StoredEvent.at, StoredEvent.at.desc()))
    earliest, latest = session.execute(select(first, last), _subject(value)).one()
    return earliest, latest


def _is_found_among_frauds(value: Value, all_events: Count) -> bool:
    """No index has the frauds of a `meta` value. For a busy one, all frauds are fewer to read than all its events."""
    return value.by not in SUBJECTS and not all_events.is_exact


def _of_frauds(query: Select[Any], value: Value, all_events: Count) -> Select[Any]:
    if _is_found_among_frauds(value, all_events):
        return query.where(sharing.IS_FRAUD, columns.unindexed(value.by) == value.text)
    return query.where(sharing.IS_FRAUD, *_has(value))


def _people(session: Session, value: Value) -> tuple[list[int], bool]:
    """And whether they are all. A merchant's are those of its latest events."""
    if value.by != MERCHANT:
        found = sharing.holders_of(session, value, MOST_READ + 1)
        return found[:MOST_READ], len(found) <= MOST_READ
    latest = select(StoredEvent.person_id).order_by(StoredEvent.at.desc()).limit(MOST_READ + 1)
    by_desk = [session.scalars(latest.where(*_has_at(value, desk)), _subject(value)).all() for desk in Desk]
    ids = dict.fromkeys(each for own in by_desk for each in own if each is not None)
    return list(ids), all(len(own) <= MOST_READ for own in by_desk)
