"""The `bip_notifications` table."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.platform import Platform
from muhur.base.roles import PERSON_READERS, Actor
from muhur.core.chain.deployment import Deployment, Token
from muhur.core.people import service as people
from muhur.core.tables import history
from muhur.core.tables.service import ImportKind
from muhur.core.web.language import LANGUAGES
from muhur.core.web.phrasing import Phrasing
from muhur.shared.messages import service
from muhur.shared.messages.api import NotificationView
from muhur.shared.messages.models import Notification
from muhur_oracle.tables import Column, Row

_IMPORTED = "imported:"
MAX_MESSAGE = 4000


@dataclass(frozen=True)
class _StoredPhrasing(Phrasing):
    """Phrasing for a command, which has no connection to the chain. It formats money by the stored token's details."""

    deployment: Deployment | None

    @property
    def _token(self) -> Token:
        return self.deployment.token if self.deployment else Token(symbol="", decimals=0)


def _add(platform: Platform, session: Session, row: Row, _actor: Actor) -> bool:
    reference, at = typed.text(row["notification_id"], "notification_id"), history.moment(platform, row["sent_at"])
    person, key = people.user(session, row["user_id"]), _IMPORTED + reference
    known = history.imported(session, Notification, Notification.key, key)
    if known := known or history.exported(session, Notification, reference, at):
        if (known.person_id, known.created_at) != (person.id, at):
            raise history.ImportedOtherwise("notification_id")
        return False
    values = dict.fromkeys(LANGUAGES, typed.text(row["message"], "message", MAX_MESSAGE))
    values["channel"] = typed.optional_text(row["channel"], "channel") or service.CHANNEL
    session.add(Notification(created_at=at, person_id=person.id, code=service.WORDED, values=values, key=key))
    return True


def _export(platform: Platform, session: Session) -> Iterator[dict[str, Any]]:
    say = _StoredPhrasing(platform, "tr", Deployment.stored(session))
    for notice in history.every(session, Notification):
        imported = notice.key.removeprefix(_IMPORTED) if notice.key and notice.key.startswith(_IMPORTED) else None
        yield {**dict(NotificationView.of(session, notice, say)), "notification_id": imported or str(notice.id)}


NOTIFICATIONS = ImportKind(
    "bip_notifications",
    [
        Column("notification_id", "text"),
        Column("user_id", "text"),
        Column("channel", "text", required=False),
        Column("message", "text"),
        Column("sent_at", "datetime"),
    ],
    _add,
    export=_export,
    other_readers=PERSON_READERS,
)
