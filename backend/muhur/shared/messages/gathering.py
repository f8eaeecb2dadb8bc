"""Putting a person's new notifications into one outgoing message for each channel that reaches them."""

from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import advisory_lock
from muhur.base.platform import Platform
from muhur.core.people.models import Person
from muhur.shared.messages import announcing, carriers, webhooks, wording
from muhur.shared.messages.models import Channel, Content, Notification, Outgoing, OutgoingState

LONGEST_BURST = timedelta(minutes=2)
BATCH = 100
BACKLOG = select(func.count()).where(Notification.send_after.is_not(None))


def due(_platform: Platform, session: Session) -> list[int]:
    """The first due notification. Its job takes others with it."""
    ready = select(Notification.id).where(Notification.send_after <= clock.now())
    return list(session.scalars(ready.order_by(Notification.send_after).limit(1)))


def gather(platform: Platform, _first_id: int) -> None:
    with platform.db.write() as session:
        advisory_lock(session, "gather messages")
        ready = select(Notification.person_id).where(Notification.send_after <= clock.now())
        readers = set(session.scalars(ready.order_by(Notification.send_after).limit(BATCH)))
        channels, listeners = carriers.available(platform, session), carriers.endpoints(session, carrying=False)
        for person in session.scalars(select(Person).where(Person.id.in_(readers)).order_by(Person.id)).all():
            if notices := _take_burst(session, person):
                for channel in channels:
                    if carriers.recipient(person, channel):
                        _add(session, person, channel, notices)
                if listeners:
                    link = platform.url + wording.destination(notices) if person.wallet else None
                    worded = wording.word(platform, person, notices, link, signs_in=False)
                    announcing.announce(session, listeners, webhooks.new_message_id(), person, worded, link)


def _take_burst(session: Session, person: Person) -> Sequence[Notification]:
    """The person's unsent notifications, or none while more keep coming."""
    unsent = select(Notification).where(Notification.person_id == person.id, Notification.send_after.is_not(None))
    notices, now = session.scalars(unsent.order_by(Notification.id)).all(), clock.now()
    quiet_at = max((notice.send_after or now for notice in notices), default=now)
    waits = quiet_at > now and not any(one.at_once or now - one.created_at > LONGEST_BURST for one in notices)
    for notice in notices:
        notice.send_after = quiet_at if waits else None
    return [] if waits else notices


def _add(session: Session, person: Person, channel: Channel, notices: Sequence[Notification]) -> None:
    """A message that has not been tried yet takes the new ones too, so that a whole night makes one text."""
    untried = select(Outgoing).where(
        Outgoing.person_id == person.id,
        Outgoing.channel == channel,
        Outgoing.state == OutgoingState.WAITING,
        Outgoing.attempts == 0,
    )
    outgoing = session.scalar(untried.limit(1).with_for_update())
    if outgoing is None:
        message_id = webhooks.new_message_id()
        session.add(
            outgoing := Outgoing(person_id=person.id, message_id=message_id, channel=channel, due_at=clock.now())
        )
        session.flush()
    if any(notice.at_once for notice in notices):
        outgoing.at_once, outgoing.due_at = True, clock.now()
    for notice in notices:
        session.merge(Content(outgoing_id=outgoing.id, notification_id=notice.id))
