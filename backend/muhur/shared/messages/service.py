from sqlalchemy import Select, insert, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.prepared import Prepared
from muhur.core.web.phrasing import Phrasing
from muhur.shared.messages.models import Notification

CHANNEL = "BiP"
WORDED = "worded"
"""The code of a message whose values are its own text, by language."""

_ADD = Prepared(insert(Notification).returning(Notification.id))


def notify(
    session: Session, person_id: int, code: str, *, link: str | None = None, key: str | None = None, **values: str
) -> None:
    """Tell a person the sentence `notice.<code>`; with a `key`, once only."""
    if key is None or session.scalar(select(Notification.id).where(Notification.key == key)) is None:
        row = {"person_id": person_id, "code": code, "values": values, "link": link, "key": key}
        _ADD.run(session.connection(), created_at=clock.now(), **row)


def text(notice: Notification, say: Phrasing) -> str:
    if notice.code == WORDED:
        return str(notice.values[say.language])
    return say.word(f"notice.{notice.code}", **notice.values)


def of(person_id: int | None) -> Select[Notification]:
    return (
        select(Notification) if person_id is None else select(Notification).where(Notification.person_id == person_id)
    )
