from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from muhur.notifications.models import Notification


def notify(
    session: Session, person_id: int, code: str, *, link: str | None = None, key: str | None = None, **values: str
) -> None:
    """Tell a person the sentence `notice.<code>`; with a `key`, once only."""
    if key is None or session.scalar(select(Notification.id).where(Notification.key == key)) is None:
        session.add(Notification(person_id=person_id, code=code, values=values, link=link, key=key))


def of(person_id: int) -> Select[Notification]:
    return select(Notification).where(Notification.person_id == person_id)
