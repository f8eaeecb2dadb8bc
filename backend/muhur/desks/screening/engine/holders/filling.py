"""A job that follows the rules: it reads the stored events for a newly counted field, and forgets one that is not."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import delete, func, select, text, update
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.core.people.models import Person
from muhur.desks.screening.engine.counting import indexing, queries
from muhur.desks.screening.engine.holders import service
from muhur.desks.screening.engine.holders.models import HeldField, Holder
from muhur.desks.screening.engine.models import StoredEvent
from muhur_oracle.rules.fields import META

EVENTS_A_READ = 2000
ROWS_A_WRITE = 300


def wanted(session: Session) -> list[str]:
    """The usual fields, and those of `meta` that a rule counts by."""
    return [*service.USUAL, *sorted(field for field in indexing.counted_fields(session) if field.startswith(META))]


def is_complete(session: Session) -> bool:
    """Whether the holders of every wanted field are known from all stored events."""
    unread = dict.fromkeys(service.USUAL, 0) | {row.by: row.unread_up_to for row in session.scalars(select(HeldField))}
    return all(unread.get(by) == 0 for by in wanted(session))


def due(_platform: Platform, session: Session) -> Iterable[int]:
    return [] if is_complete(session) and not _unwanted(session) else [1]


def follow_rules(platform: Platform, _one: int) -> None:
    with platform.db.read() as session:
        kept, unwanted = service.fields(session.connection()), _unwanted(session)
        new = [by for by in wanted(session) if by not in kept]
    if new:
        _begin(platform, new)
    for by in unwanted:
        _forget(platform, by)
    while _read_some(platform):
        pass


def _unwanted(session: Session) -> set[str]:
    return set(service.fields(session.connection())).difference(wanted(session))


def _begin(platform: Platform, new: list[str]) -> None:
    """From this commit on, whoever stores an event notes these fields too."""
    with platform.db.write(quiet=True) as session:
        if _has_no_other_writers(session):
            newest, kept = queries.newest_id(session.connection()), service.fields(session.connection())
            session.add_all(HeldField(by=by, unread_up_to=newest) for by in new if by not in kept)


def _forget(platform: Platform, by: str) -> None:
    """Each write marks the field as unread, in case this is cut short and a rule counts by it again."""
    after = 0
    while True:
        with platform.db.read() as session:
            theirs = select(Holder.id).where(Holder.by == by, Holder.id > after).order_by(Holder.id)
            ids = session.scalars(theirs.limit(ROWS_A_WRITE)).all()
        with platform.db.write(quiet=True) as session:
            if not ids:
                if _has_no_other_writers(session):
                    session.execute(delete(HeldField).filter_by(by=by))
                return
            after, newest = ids[-1], queries.newest_id(session.connection())
            session.execute(delete(Holder).where(Holder.id.in_(ids)))
            session.execute(update(HeldField).filter_by(by=by).values(unread_up_to=newest))


def _has_no_other_writers(session: Session) -> bool:
    """Whoever stores events reads the held fields, and PostgreSQL lets nobody lock that table until they commit.

    This does not wait, since live events would queue behind it. The job stays due, and tries again.
    """
    if session.get_bind().dialect.name == "postgresql":
        try:
            with session.begin_nested():
                session.execute(text(f"LOCK TABLE {HeldField.__tablename__} NOWAIT"))
        except OperationalError:
            return False
    return True


def _read_some(platform: Platform) -> bool:
    """The newest of the unread events. Returns False if there are none."""
    with platform.db.read() as session:
        is_unread = HeldField.by.in_(wanted(session)) & (HeldField.unread_up_to > 0)
        if (last := session.scalar(select(func.max(HeldField.unread_up_to)).where(is_unread))) is None:
            return False
        left = max(0, last - EVENTS_A_READ)
        fields = session.scalars(select(HeldField.by).where(is_unread, HeldField.unread_up_to > left)).all()
        names = ["person_id", *service.USUAL, *(["sent"] if set(fields).difference(service.USUAL) else [])]
        some = select(*(getattr(StoredEvent, name) for name in names)).where(StoredEvent.id.between(left + 1, last))
        new = service.missing(session.connection(), session.execute(some).mappings().all(), fields)
    for first in range(0, len(new), ROWS_A_WRITE):
        with platform.db.write(quiet=True) as session:
            service.add(session.connection(), _of_unerased(session, new[first : first + ROWS_A_WRITE]))
    with platform.db.write(quiet=True) as session:
        is_read = HeldField.by.in_(fields) & HeldField.unread_up_to.between(left, last)
        session.execute(update(HeldField).where(is_read).values(unread_up_to=left))
    return True


def _of_unerased(session: Session, holders: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A person may have been erased since their events were read."""
    people = select(Person.id).where(Person.id.in_({each["person_id"] for each in holders}), Person.erased_at.is_(None))
    unerased = set(session.scalars(people.with_for_update(read=True, key_share=True)))
    return [each for each in holders if each["person_id"] in unerased]
