"""Keeping running totals true when events are imported as history, or erased."""

from sqlalchemy import event, select
from sqlalchemy.orm import Session

from muhur.base.database.queries import advisory_locks
from muhur.core.people.models import Person
from muhur.desks.screening.engine.counting import queries, totals
from muhur.desks.screening.engine.counting.measures import Seen
from muhur.desks.screening.engine.models import StoredEvent
from muhur_oracle.rules.counters import SUBJECTS
from muhur_oracle.rules.fields import Desk

_ADDED = "events that totals do not have yet"


def note_added(session: Session, event_id: int, added: Seen) -> None:
    """The totals follow when the transaction commits, so that live events do not wait for a long import."""
    if _ADDED not in session.info:
        _hold_off_new_totals(session)
        session.info[_ADDED] = {}
        event.listen(session, "before_commit", catch_up)
    session.info[_ADDED][event_id] = added


def catch_up(session: Session) -> None:
    if added := session.info.get(_ADDED):
        session.info[_ADDED], connection = {}, session.connection()
        totals.follow(connection, totals.of_subjects(connection, added.values()), added, are_added=True)


def forget(session: Session, moved: Seen) -> None:
    """Delete the totals of an event's subjects. Those that are needed are made again."""
    totals.drop(session.connection(), totals.of_subjects(session.connection(), [moved]))


def erase(session: Session, person: Person) -> None:
    """Take a person's events out of merchants' totals. The others name the person, or their card, device or address."""
    connection, stored = session.connection(), select(StoredEvent).where(StoredEvent.person_id == person.id)
    events = {row.id: _seen(row) for row in session.scalars(stored)}
    _hold_off_new_totals(session)
    found = totals.of_subjects(connection, events.values())
    totals.drop(connection, [total for total in found if total.measure.counter.by != "merchant"])
    totals.follow(
        connection, [each for each in found if each.measure.counter.by == "merchant"], events, are_added=False
    )


def _hold_off_new_totals(session: Session) -> None:
    advisory_locks(session, [], shared=map(totals.unlocked, SUBJECTS))


def _seen(row: StoredEvent) -> Seen:
    subjects = {by: found for by in SUBJECTS if (found := getattr(row, queries.column(by).key)) is not None}
    return Seen(Desk(row.desk), row.type, row.at, row.number, subjects)
