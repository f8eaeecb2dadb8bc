"""Whether a person has been told: by a message that was handed over, in the app, or by a letter."""

from sqlalchemy import exists, or_, select
from sqlalchemy.orm import Session

from muhur.base.database.queries import any_row
from muhur.shared.messages.models import Content, Notification, Outgoing, OutgoingState

_HANDED_OVER = exists().where(
    Content.notification_id == Notification.id,
    Content.outgoing_id == Outgoing.id,
    Outgoing.state == OutgoingState.HANDED_OVER,
)
IS_TOLD = or_(Notification.seen_at.is_not(None), _HANDED_OVER.correlate(Notification))
"""The same as a condition on `Notification`."""


def is_told(session: Session, key: str) -> bool:
    """Whether the notification with this key has reached its person. False if there is none."""
    return any_row(session, select(Notification.id).where(Notification.key == key, IS_TOLD))
