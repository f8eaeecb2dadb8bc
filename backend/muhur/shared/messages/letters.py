"""People whom no message has reached, and the letters that clerks send them."""

from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import ColumnElement, Select, func, or_, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.base.roles import Actor
from muhur.core.access import links
from muhur.core.ledger import decisions
from muhur.core.people.models import Person
from muhur.shared.messages import carriers, service, told, webhooks, wording
from muhur.shared.messages.models import Channel, Content, Notification, Outgoing, OutgoingState

KIND = "message.letter"
PATIENCE = timedelta(days=1)
"""How long a carrier may go on failing before its reader is listed."""
WORTH_A_LETTER = timedelta(days=30)
"""How long an untold notification stays listed. One with a key, which has to do with a date or money, always does."""


class NothingToTell(Refusal):
    status = 409
    message = N_("They have been told all of this already. Reload the page.")


class NoCarrier(Refusal):
    status = 409
    message = N_("No carrier can reach them. Correct their phone number or e-mail address, or send a letter.")


def unreachable() -> Select[Person]:
    """Those with a dated matter first, and among them those who have waited longest."""
    query = select(Person).join(Notification).where(Person.wallet.is_not(None), _is_untold())
    return query.group_by(Person.id).order_by(func.count(Notification.key) == 0, func.min(Notification.id))


def untold(session: Session, person_id: int, up_to: int | None = None) -> Sequence[Notification]:
    query = service.of(person_id).where(_is_untold()).order_by(Notification.id)
    return session.scalars(query if up_to is None else query.where(Notification.id <= up_to)).all()


def recorded(person_id: int | None = None) -> Select[Outgoing]:
    query = select(Outgoing).where(Outgoing.channel == Channel.LETTER, Outgoing.state == OutgoingState.HANDED_OVER)
    return query if person_id is None else query.where(Outgoing.person_id == person_id)


def record(session: Session, clerk: Actor, person_id: int, up_to: int) -> None:
    """`up_to` is the last notification in the letter as it was printed. Later ones are still untold."""
    person, now = find(session, Person, person_id, lock=True), clock.now()
    if not (notices := untold(session, person.id, up_to)):
        raise NothingToTell
    letter = Outgoing(person_id=person.id, message_id=webhooks.new_message_id(), channel=Channel.LETTER, due_at=now)
    letter.state, letter.finished_at, letter.recorded_by = OutgoingState.HANDED_OVER, now, clerk.name
    session.add(letter)
    session.flush()
    session.add_all(Content(outgoing_id=letter.id, notification_id=notice.id) for notice in notices)
    facts = {"by": clerk.id, "letter": letter.id, "notices": [notice.code for notice in notices]}
    decisions.record(session, person, KIND, {"result": "posted"}, facts)


def link_for(session: Session, clerk: Actor, person: Person, notices: Sequence[Notification]) -> str:
    """Whoever holds a letter can sign in as its reader, so the ledger says who made it."""
    decisions.record(session, person, KIND, {"result": "printed"}, {"by": clerk.id})
    return links.issue(session, person.id, wording.destination(notices), links.IN_A_LETTER)


def take_back(session: Session, clerk: Actor, letter_id: int) -> None:
    letter = find(session, Outgoing, letter_id, lock=True)
    if letter.channel != Channel.LETTER:
        raise NotFound
    if letter.state == OutgoingState.HANDED_OVER:
        letter.state, person = OutgoingState.TAKEN_BACK, session.get_one(Person, letter.person_id)
        facts = {"by": clerk.id, "letter": letter.id}
        decisions.record(session, person, KIND, {"result": "not_posted"}, facts)


def send_again(platform: Platform, session: Session, person_id: int) -> None:
    """Send what has not reached a person once more, as after their number was corrected."""
    person = find(session, Person, person_id, lock=True)
    if not carriers.can_reach(platform, session, person):
        raise NoCarrier
    if not (notices := untold(session, person.id)):
        raise NothingToTell
    for outgoing in {one for carrying in told.carriers_of(session, notices).values() for one in carrying}:
        if outgoing.state == OutgoingState.WAITING:
            outgoing.state, outgoing.finished_at = OutgoingState.FAILED, clock.now()
    for notice in notices:
        notice.send_after = clock.now()


def _is_untold() -> ColumnElement[bool]:
    now = clock.now()
    is_on_its_way = told.is_carried(
        Outgoing.state.in_([OutgoingState.WAITING, OutgoingState.ANNOUNCED]), Outgoing.created_at > now - PATIENCE
    )
    matters = or_(Notification.key.is_not(None), Notification.created_at > now - WORTH_A_LETTER)
    is_ours = Notification.code.not_in([service.WORDED, service.LINK]) & Notification.send_after.is_(None)
    return is_ours & matters & ~told.IS_TOLD & ~is_on_its_way
