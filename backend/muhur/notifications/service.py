from collections.abc import Mapping

from sqlalchemy import Select, insert, select
from sqlalchemy.orm import Session

from muhur import clock
from muhur.database.prepared import Prepared
from muhur.notifications.models import Notification
from muhur.web.phrasing import Phrasing

CHANNEL = "BiP"
WORDED = "worded"
"""The code of a notification that holds its own text, by language."""

_ADD = Prepared(insert(Notification).returning(Notification.id))


def notify(
    session: Session, person_id: int, code: str, *, link: str | None = None, key: str | None = None, **values: str
) -> None:
    """Tell a person the sentence `notice.<code>`; with a `key`, once only."""
    if key is None or session.scalar(select(Notification.id).where(Notification.key == key)) is None:
        session.add(Notification(person_id=person_id, code=code, values=values, link=link, key=key))


def tell(session: Session, person_id: int, texts: Mapping[str, str]) -> None:
    """Tell a person what a policy words, in each language."""
    _ADD.run(session.connection(), created_at=clock.now(), person_id=person_id, code=WORDED, values=dict(texts))


def text(notice: Notification, say: Phrasing) -> str:
    if notice.code == WORDED:
        return str(notice.values[say.language])
    return say.word(f"notice.{notice.code}", **notice.values)


def of(person_id: int | None) -> Select[Notification]:
    return (
        select(Notification) if person_id is None else select(Notification).where(Notification.person_id == person_id)
    )
