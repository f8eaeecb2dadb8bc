"""Finding and adding the rows of events and of their users, for many arrivals at once."""

import secrets
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, insert, select

from muhur.base import clock, typed
from muhur.base.database.prepared import Prepared
from muhur.core.ledger.decisions import Subject
from muhur.core.people.models import GUEST, Person
from muhur.desks.screening.engine.counting.measures import Seen
from muhur.desks.screening.engine.holders import service as holders
from muhur.desks.screening.engine.intake.arrivals import Answer, Arrival
from muhur.desks.screening.engine.models import StoredEvent
from muhur_oracle.rules.counters import SUBJECTS
from muhur_oracle.rules.fields import Values

_EARLIER = Prepared(
    select(StoredEvent.id, StoredEvent.at, StoredEvent.sent, StoredEvent.answer).where(
        StoredEvent.desk == bindparam("desk"), StoredEvent.reference == bindparam("reference")
    )
)
_USER = Prepared(select(Person.reference, Person.id, Person.subject).where(Person.reference == bindparam("user")))
_GUEST = Prepared(select(Person.id, Person.subject).where(Person.subject == GUEST))
_ADD_PERSON = Prepared(insert(Person).returning(Person.reference, Person.id, Person.subject))
_ADD = Prepared(insert(StoredEvent).returning(StoredEvent.id))
_BESIDE_THE_USER = [by for by in SUBJECTS if by != "user"]


class Earlier(NamedTuple):
    id: int
    at: datetime
    answer: Answer | None
    """None for imported history."""


def earlier(connection: Connection, arrivals: Sequence[Arrival]) -> list[Earlier | None]:
    """For each arrival, the stored event with its id. One with other details is refused."""
    asked = [{"desk": arrival.desk.value, "reference": arrival.reference} for arrival in arrivals]
    found: list[Earlier | None] = [None] * len(arrivals)
    for place, rows in enumerate(_EARLIER.run_each(connection, asked)):
        for stored_id, at, sent, answer in rows:
            arrivals[place].require_same(sent, at)
            found[place] = Earlier(stored_id, at, answer)
    return found


def has_guest(connection: Connection) -> bool:
    return bool(_GUEST.run(connection))


def people(connection: Connection, user_ids: Iterable[str | None]) -> dict[str | None, Subject]:
    """A user who is not known yet is created. None stands for the guest."""
    wanted = dict.fromkeys(user_ids)
    rows = _USER.run_many(connection, [{"user": user_id} for user_id in wanted if user_id])
    rows += [(None, *row) for row in _GUEST.run(connection)] if None in wanted else []
    known, now = {row[0] for row in rows}, clock.now()
    rows += _ADD_PERSON.run_many(connection, [_new_person(each, now) for each in wanted if each not in known])
    return {user_id: Subject(person_id, subject) for user_id, person_id, subject in rows}


def of_event(arrival: Arrival, seen: Seen, derived: Values) -> dict[str, Any]:
    return {
        "created_at": clock.now(),
        "desk": arrival.desk.value,
        "reference": arrival.reference,
        "type": seen.type,
        "at": arrival.at,
        "value": arrival.value,
        "currency": seen.currency,
        "rate": seen.rate and f"{seen.rate:f}",
        "person_id": seen.user,
        "sent": arrival.values,
        "derived": derived,
        **{by: seen.subjects.get(by) for by in _BESIDE_THE_USER},
    }


def add(connection: Connection, events: Sequence[dict[str, Any]]) -> list[int]:
    holders.note(connection, events)
    return [event_id for (event_id,) in _ADD.run_many(connection, events)]


def _new_person(user_id: str | None, now: datetime) -> dict[str, Any]:
    name, subject = user_id or "Misafir / Guest", secrets.token_hex(16) if user_id else GUEST
    named = {"name": name, "search_name": typed.search_form(name)}
    return {"created_at": now, "reference": user_id, "subject": subject, **named}
