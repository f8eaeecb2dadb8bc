"""Whether a person has been told: by a message that was handed over, in the app, or by a letter."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import timedelta

from sqlalchemy import ColumnElement, exists, or_, select, update
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import any_row
from muhur.base.platform import Platform
from muhur.shared.messages.models import Content, Notification, Outgoing, OutgoingState

WORTH_REPEATING = timedelta(days=60)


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


def tell_again(session: Session, person_id: int, wrong: Collection[str]) -> None:
    """These addresses may have been a stranger's. What went to them with a deadline no longer counts as told."""
    recent = Outgoing.created_at > clock.now() - WORTH_REPEATING
    sent = select(Outgoing, Notification).select_from(Content).join(Outgoing).join(Notification)
    found = session.execute(sent.where(Outgoing.person_id == person_id, Outgoing.recipient.in_(wrong), recent)).all()
    with_deadline = {outgoing for outgoing, notice in found if notice.deadline_word}
    for outgoing in with_deadline:
        if outgoing.state == OutgoingState.HANDED_OVER:
            outgoing.state = OutgoingState.TAKEN_BACK
    for outgoing, notice in found:
        if outgoing in with_deadline and (notice.key or notice.deadline_word):
            notice.seen_at, notice.send_after = None, clock.now()


def carriers_of(session: Session, notices: Iterable[Notification]) -> dict[int, list[Outgoing]]:
    """For each notification's id, the outgoing messages that carry it."""
    carried = select(Content.notification_id, Outgoing).join(Outgoing)
    carried = carried.where(Content.notification_id.in_([notice.id for notice in notices]))
    found = defaultdict(list)
    for notice_id, outgoing in session.execute(carried.order_by(Outgoing.id)):
        found[notice_id].append(outgoing)
    return found
