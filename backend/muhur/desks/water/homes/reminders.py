"""Reminding a citizen to send a reading. A home's reminders are its messages with these codes."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime, timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.shared.messages import service as messages
from muhur.shared.messages.models import Notification

CODES = ("reading_due", "reading_due_again")
TIME_TO_ANSWER = timedelta(days=7)
"""How long a silent home has after each reminder, before the next one or an inspection."""


def sent(session: Session, person_ids: Collection[int], since: datetime) -> dict[int, list[datetime]]:
    query = select(Notification.person_id, Notification.created_at).where(
        Notification.person_id.in_(person_ids), Notification.code.in_(CODES), Notification.created_at >= since
    )
    found = defaultdict(list)
    for person_id, created_at in session.execute(query.order_by(Notification.id)):
        found[person_id].append(created_at)
    return found


def send(session: Session, person_id: int, occasion: str, number: int) -> None:
    """Send the first (0) or the second (1) reminder of an occasion, once."""
    key = f"reading_due:{person_id}:{occasion}:{number}"
    messages.notify(session, person_id, CODES[number], link="/app/me/readings/new", key=key)
