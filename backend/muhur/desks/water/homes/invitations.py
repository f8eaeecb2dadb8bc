"""Inviting citizens to the service, by a message or by a letter. Either has a link that signs them in."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import exists, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import advisory_lock
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.access import links
from muhur.core.ledger import decisions
from muhur.core.people.models import Person
from muhur.desks.water.homes import contact, districts, service
from muhur.desks.water.homes.models import Invitation, InvitedBy
from muhur.shared.messages import carriers
from muhur.shared.messages import service as messages

HOME = "/app/me"
DOUBLE_PRESS = timedelta(seconds=30)
LETTERS_AT_ONCE = 100
_BULK_LOCK = "invitations"


class NoPhoneOrEmail(Refusal):
    status = 409
    message = N_("This person has no phone number or e-mail address. Add one, or invite them by letter.")


class NoCarrier(Refusal):
    status = 409
    message = N_(
        "No message can reach this person: the service is not set up to send to their phone or e-mail address. "
        "Invite them by letter."
    )


@dataclass(frozen=True)
class Letter:
    person: Person
    invitation: Invitation
    path: str
    expires_at: datetime


def latest(session: Session, person_id: int) -> Invitation | None:
    return session.scalar(select(Invitation).filter_by(person_id=person_id).order_by(Invitation.id.desc()).limit(1))


def send(platform: Platform, session: Session, person_id: int) -> Invitation:
    """Invite one person at once, whether or not they were invited before."""
    person = contact.enrolled(session, person_id)
    if not (person.phone or person.email):
        raise NoPhoneOrEmail
    if not carriers.can_reach(platform, session, person):
        raise NoCarrier
    last = latest(session, person.id)
    if last and last.by == InvitedBy.MESSAGE and clock.now() - last.created_at < DOUBLE_PRESS:
        return last
    invitation = _message(session, person, at_once=True)
    session.flush()
    return invitation


def send_all(platform: Platform, session: Session, district: str | None) -> tuple[int, int]:
    """Invite those who have no invitation yet. Returns how many were invited, and how many no message can reach."""
    advisory_lock(session, _BULK_LOCK)
    reached, unreached = uninvited(platform, session, district)
    for person in reached:
        _message(session, person, at_once=False)
    return len(reached), len(unreached)


def letter(session: Session, actor: Actor, person: Person, batch: str | None = None) -> Letter:
    """Whoever holds a letter can sign in as its reader, so the ledger says who made it."""
    invitation = session.scalar(select(Invitation).filter_by(person_id=person.id, batch=batch)) if batch else None
    session.add(invitation := invitation or Invitation(person_id=person.id, by=InvitedBy.LETTER, batch=batch))
    decisions.record(session, person, "citizen.invited", {}, {"by": actor.id})
    path = links.issue(session, person.id, HOME, links.IN_A_LETTER)
    return Letter(person, invitation, path, clock.now() + links.IN_A_LETTER)


def next_letters(platform: Platform, session: Session, actor: Actor, district: str | None) -> list[Letter]:
    """Letters for the next of those who have no invitation yet, and whom no message can reach."""
    advisory_lock(session, _BULK_LOCK)
    _, unreached = uninvited(platform, session, district)
    return _letters(session, actor, unreached[:LETTERS_AT_ONCE], secrets.token_hex(8))


def letters_again(session: Session, actor: Actor, batch: str) -> list[Letter]:
    readers = select(Person).join(Invitation).where(Invitation.batch == batch, Person.wallet.is_not(None))
    return _letters(session, actor, session.scalars(readers.order_by(Invitation.id)).all(), batch)


def uninvited(platform: Platform, session: Session, district: str | None = None) -> tuple[list[Person], list[Person]]:
    """Those whom a message can reach, and the rest, by address."""
    query = select(Person).where(service.IS_SUBSCRIBED, ~exists().where(Invitation.person_id == Person.id))
    if district:
        query = query.where(districts.is_in(session, district))
    channels, reached, unreached = carriers.available(platform, session), list[Person](), list[Person]()
    for person in session.scalars(query.order_by(Person.district, Person.address, Person.id)):
        (reached if any(carriers.recipient(person, channel) for channel in channels) else unreached).append(person)
    return reached, unreached


def _letters(session: Session, actor: Actor, readers: Sequence[Person], batch: str) -> list[Letter]:
    return [letter(session, actor, person, batch) for person in readers]


def _message(session: Session, person: Person, *, at_once: bool) -> Invitation:
    messages.notify(session, person.id, "invitation", link=HOME, at_once=at_once)
    session.add(invitation := Invitation(person_id=person.id, by=InvitedBy.MESSAGE))
    return invitation
