"""Whether a person has been told: by a message that was handed over, in the app, or by a letter."""

from collections import defaultdict
from collections.abc import Iterable

from sqlalchemy import ColumnElement, exists, or_, select, update
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import any_row
from muhur.base.platform import Platform
from muhur.shared.messages.models import Content, Notification, Outgoing, OutgoingState


def is_carried(*conditions: ColumnElement[bool]) -> ColumnElement[bool]:
    """A condition on `Notification`: it is in an outgoing message of this kind."""
    joined = (Content.notification_id == Notification.id, Content.outgoing_id == Outgoing.id)
    return exists().where(*joined, *conditions).correlate(Notification)


IS_TOLD = or_(Notification.seen_at.is_not(None), is_carried(Outgoing.state == OutgoingState.HANDED_OVER))


def about(person_id: int, topic: str) -> ColumnElement[bool]:
    """A person's notifications whose keys start with this."""
    return (Notification.person_id == person_id) & Notification.key.startswith(topic, autoescape=True)


def is_told(session: Session, person_id: int, topic: str) -> bool:
    return any_row(session, select(Notification.id).where(about(person_id, topic), IS_TOLD))


def is_written(session: Session, person_id: int, topic: str) -> bool:
    return any_row(session, select(Notification.id).where(about(person_id, topic)))


def mark_seen(platform: Platform, which: ColumnElement[bool]) -> None:
    """Record that a page has shown these notifications, or what they say, to the person whom they are for."""
    with platform.db.read() as session:
        unseen = session.scalars(select(Notification.id).where(which, Notification.seen_at.is_(None))).all()
    if unseen:
        with platform.db.write(quiet=True) as session:
            session.execute(update(Notification).where(Notification.id.in_(unseen)).values(seen_at=clock.now()))


def carriers_of(session: Session, notices: Iterable[Notification]) -> dict[int, list[Outgoing]]:
    """For each notification's id, the outgoing messages that carry it."""
    carried = select(Content.notification_id, Outgoing).join(Outgoing)
    carried = carried.where(Content.notification_id.in_([notice.id for notice in notices]))
    found = defaultdict(list)
    for notice_id, outgoing in session.execute(carried.order_by(Outgoing.id)):
        found[notice_id].append(outgoing)
    return found
