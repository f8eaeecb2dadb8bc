"""Who a citizen is and how they are reached, and correcting that."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from hashlib import sha256
from typing import TypeGuard

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.queries import find
from muhur.base.refusals import N_, Refusal
from muhur.base.stale_pages import ChangedMeanwhile
from muhur.core.access import links
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.water.homes.models import Invitation
from muhur.shared.messages import service as messages
from muhur.shared.messages import told

PAGE = "/app/me/contact"
CITIZEN = "citizen"
"""In place of an actor's id, for what a citizen does themselves."""

Details = Mapping[str, str | None]
"""Some of the fields below. None is an empty one."""

_READERS: dict[str, Callable[[str, str], str]] = {
    "phone": typed.phone,
    "email": typed.email,
    "language": typed.language,
    "address": partial(typed.text, limit=400),
    "district": lambda value, field: " ".join(typed.text(value, field, 100).split()),
}
FIELDS = tuple(_READERS)
_READERS |= {"name": typed.text, "reference": partial(typed.text, limit=60), "customer": partial(typed.text, limit=60)}
ALL_FIELDS = tuple(_READERS)
KIND = "contact.changed"


class NumberTaken(Refusal):
    status = 409
    field = "reference"
    message = N_("Someone else has this subscriber number.")


class NotEnrolled(Refusal):
    status = 409
    message = N_("This person is not enrolled.")


def is_filled(value: str | None) -> TypeGuard[str]:
    """A value with no letter or digit, such as a dash, is an empty one."""
    return any(map(str.isalnum, value or ""))


def parsed(given: Details) -> Details:
    """The details as they are stored."""
    return {field: _READERS[field](value, field) if is_filled(value) else None for field, value in given.items()}


def version(person: Person) -> str:
    """Changes whenever the details do."""
    return sha256(json.dumps([person.subject, *(getattr(person, name) for name in ALL_FIELDS)]).encode()).hexdigest()[
        :16
    ]


def enrolled(session: Session, person_id: int) -> Person:
    """The citizen, locked until the transaction ends."""
    person = find(session, Person, person_id, lock=True)
    if person.wallet is None:
        raise NotEnrolled
    return person


def correct(session: Session, by: str, person_id: int, given: Details, seen: str | None = None) -> bool:
    """Set the given fields, if the details still have the `version` that was `seen`. Returns whether any changed.

    A phone or an e-mail address that is replaced may have been a stranger's, so the links that went to it are ended.
    """
    person = enrolled(session, person_id)
    after = {field: value for field, value in parsed(given).items() if value != getattr(person, field)}
    if not after:
        return False
    if seen is not None and seen != version(person):
        theirs = "; ".join(getattr(person, field) or "-" for field in after)
        raise ChangedMeanwhile(N_("Someone has changed these details. This would replace: %(theirs)s."), theirs=theirs)
    if "name" in after and after["name"] is None:
        raise typed.Missing("name")
    if after.get("reference") and session.scalar(select(Person.id).where(Person.reference == after["reference"])):
        raise NumberTaken
    stated = decisions.matching(person.id).where(Decision.kind.in_(["citizen.enrolled", KIND]))
    earlier = session.scalar(stated.order_by(Decision.id.desc()).limit(1))
    before = {field: getattr(person, field) for field in after}
    for field, value in after.items():
        setattr(person, field, value)
    facts = {"corrects": earlier and earlier.entry.leaf.hex(), "before": before, "after": after, "by": by}
    decisions.record(session, person, KIND, {}, facts)
    if before.get("reference") and after["reference"]:
        messages.notify(session, person.id, "number_changed", link=PAGE, number=after["reference"])
    if replaced := [address for field in ("phone", "email") if (address := before.get(field))]:
        links.revoke(session, person)
        told.tell_again(session, person.id, replaced)
        session.execute(delete(Invitation).where(Invitation.person_id == person.id))
        messages.notify(session, person.id, "contact_changed", link=PAGE)
    return True
