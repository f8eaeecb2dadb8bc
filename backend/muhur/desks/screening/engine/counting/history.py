"""Keeping running totals true when events are imported as history, or erased."""

from sqlalchemy import event
from sqlalchemy.orm import Session

from muhur.base.database.queries import advisory_locks
from muhur.core.people.models import Person
from muhur.desks.screening.engine.counting import queries, totals
from muhur.desks.screening.engine.counting.measures import Seen
from muhur.desks.screening.engine.models import StoredEvent
from muhur_oracle.rules.counters import SUBJECTS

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


def note_replaced(session: Session, replaced: Seen, *, has_moved: bool) -> None:
    """An event gets a new row. A total stays true only if it is made already, and the event counts as before."""
    found = totals.of_subjects(session.connection(), [replaced])
    totals.drop(session.connection(), [total for total in found if has_moved or not total.is_made])


def erase(session: Session, person: Person) -> None:
    """Take a person's events out of merchants' totals. The others name the person, or their card, device or address."""
    _hold_off_new_totals(session)
    connection = session.connection()
    events = queries.seen(connection, StoredEvent.person_id == person.id)
    found = totals.of_subjects(connection, events.values())
    kept = [total for total in found if total.is_made and total.part.by == "merchant"]
    totals.drop(connection, set(found) - set(kept))
    totals.follow(connection, kept, events, are_added=False)


def _hold_off_new_totals(session: Session) -> None:
    advisory_locks(session, [], shared=map(totals.unlocked, SUBJECTS))
