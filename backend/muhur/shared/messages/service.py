from collections.abc import Sequence
from datetime import timedelta
from typing import Any, overload

from sqlalchemy import Select, bindparam, insert, or_, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.base import UtcTime
from muhur.base.database.prepared import Prepared
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.core.web.phrasing import Phrasing
from muhur.shared.messages.models import Notification, Told

CHANNEL = "BiP"
WORDED = "worded"
"""The code of a message whose values are its own text, by language."""
LINK = "link"
"""The code of a message that only brings a link that was asked for."""

BURST = timedelta(seconds=10)
"""How long a notification waits for others, with which it then makes one message."""

_IF_REACHABLE = select(bindparam("due_at", type_=UtcTime)).where(
    Person.id == bindparam("reader_id"), or_(Person.phone.is_not(None), Person.email.is_not(None))
)
_ADD = Prepared(insert(Notification).values(send_after=_IF_REACHABLE.scalar_subquery()).returning(Notification.id))


@overload
def notify(
    session: Session, person_id: int, code: str, *, link: str | None = None, key: str | None = None, **values: str
) -> None: ...
@overload
def notify(
    session: Session,
    person_id: int,
    code: str,
    *,
    link: str | None = None,
    key: str | None = None,
    at_once: bool,
    **values: str,
) -> None: ...
def notify(
    session: Session,
    person_id: int,
    code: str,
    *,
    link: str | None = None,
    key: str | None = None,
    at_once: bool | str = False,
    **values: str,
) -> None:
    """Tell a person the sentence `notice.<code>`; with a `key`, once only.

    It also goes to their phone and e-mail address, with a link that signs them in and leads to `link`. A text message
    says `text.<code>` if there is such a word. `at_once` is for what somebody has just asked for: it waits neither for
    the rest of a burst nor for daytime.
    """
    _add(session, _row(person_id, code, values, bool(at_once)) | {"link": link, "key": key})


def tell_of(
    session: Session, decision: Decision, told: Told, *, link: str, key: str | None = None, **values: str
) -> None:
    """`notify` about a decision. It is worded from the decision's ledger entry, by the feature's `FROM_ENTRY` hook."""
    row = _row(decision.person_id, told.code, told.values | values, False)
    _add(session, row | {"link": link, "key": key, "decision_id": decision.id})


def _add(session: Session, row: dict[str, Any]) -> None:
    if row["key"] is None or session.scalar(select(Notification.id).where(Notification.key == row["key"])) is None:
        session.flush()  # The statement reads the person's row.
        _ADD.run(session.connection(), **row)


def notify_in_words(session: Session, texts: Sequence[tuple[int, dict[str, str]]]) -> None:
    """Tell each of these people a text, which is given by language."""
    _ADD.run_many(session.connection(), [_row(person_id, WORDED, text, False) for person_id, text in texts])


def _row(person_id: int, code: str, values: dict[str, str], at_once: bool) -> dict[str, Any]:
    now = clock.now()
    sending = {"reader_id": person_id, "at_once": at_once, "due_at": now if at_once else now + BURST}
    return {"created_at": now, "person_id": person_id, "code": code, "values": values, **sending}


def text(notice: Notification, say: Phrasing, *, short: bool = False) -> str:
    if notice.code == WORDED:
        return str(notice.values[say.language])
    code, values = notice.told(say.platform)
    kind = "text" if short and f"text.{code}" in say.platform.words else "notice"
    return " ".join(say.word(word, **values) for word in (f"{kind}.{code}", notice.deadline_word) if word)


def of(person_id: int | None) -> Select[Notification]:
    return (
        select(Notification) if person_id is None else select(Notification).where(Notification.person_id == person_id)
    )
