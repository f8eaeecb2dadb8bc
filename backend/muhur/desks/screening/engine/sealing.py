"""Sealing what counters see, so that an auditor can count again: events, imported history and known outcomes."""

import secrets
from collections import defaultdict
from datetime import datetime
from weakref import WeakKeyDictionary

from sqlalchemy import Engine, bindparam, event, func, select
from sqlalchemy.orm import Session

from muhur.base.database.models import Memo
from muhur.base.database.prepared import Prepared
from muhur.base.database.queries import advisory_lock
from muhur.core.ledger import decisions
from muhur.core.people.models import GUEST, Person
from muhur.desks.screening.engine.models import StoredEvent
from muhur_oracle.ledger import occurrences
from muhur_oracle.ledger.entry import timestamp
from muhur_oracle.rules.counters import Occurrence

MEMO = "event_pseudonyms"
EVENTS_AN_ENTRY = 1000

_KEY, _WAITING = "the key of events' pseudonyms", "history that is not sealed yet"
_EVENT = Prepared(
    select(StoredEvent.desk, StoredEvent.reference, Person.id, Person.subject)
    .outerjoin(Person)
    .where(StoredEvent.id == bindparam("event"))
)
_committed_keys = WeakKeyDictionary[Engine, bytes]()


def key(session: Session) -> bytes:
    """The key of the pseudonyms. Ask for it before storing an event, and after waiting for any lock.

    The first call ever takes a lock, makes the key, and seals how far the events go that an older release stored.
    """
    engine = session.connection().engine
    if known := _committed_keys.get(engine) or session.info.get(_KEY):
        return bytes(known)
    if session.get(Memo, MEMO) is None:
        advisory_lock(session, MEMO)
    if memo := session.get(Memo, MEMO):
        return _committed_keys.setdefault(engine, bytes.fromhex(memo.value["key"]))
    session.info[_KEY] = new = secrets.token_bytes(32)
    session.add(Memo(name=MEMO, value={"key": new.hex()}))
    if newest := session.scalar(select(func.max(StoredEvent.at))):
        decisions.append(session, occurrences.UNSEALED_KIND, "events", {}, {"until": timestamp(newest)})
    return new


def note_history(
    session: Session, user: decisions.Subject | None, reference: str, imported: Occurrence, counted: list[str]
) -> None:
    """A transaction seals each user's history together. An entry about several people could not be erased."""
    fields = {"desk": imported.desk.value, **occurrences.sealed(key(session), reference, imported, counted)}
    if _WAITING not in session.info:
        session.info[_WAITING] = defaultdict(list)
        event.listen(session, "before_commit", seal_history)
    session.info[_WAITING][user].append(fields)


def seal_history(session: Session) -> None:
    waiting = session.info.get(_WAITING, {})
    for user, events in waiting.items():
        for first in range(0, len(events), EVENTS_AN_ENTRY):
            batch = events[first : first + EVENTS_AN_ENTRY]
            facts = {"events": batch}
            decisions.append_about(session, occurrences.HISTORY_KIND, user or GUEST, {"events": len(batch)}, facts)
    waiting.clear()


def seal_outcome(session: Session, event_id: int, is_fraud: bool, known_at: datetime) -> None:
    [(desk, reference, person_id, subject)] = _EVENT.run(session.connection(), event=event_id)
    facts = {"id": occurrences.pseudonym(key(session), desk, reference), "fraud": is_fraud, "at": timestamp(known_at)}
    user = GUEST if person_id is None else decisions.Subject(person_id, subject)
    decisions.append_about(session, occurrences.OUTCOME_KIND, user, {}, facts)
