from datetime import UTC, datetime
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import ForeignKey, Index, false
from sqlalchemy.orm import Mapped, mapped_column, relationship

from muhur.base import clock
from muhur.base.database.base import Base, Record, index_where_set
from muhur.base.feature import Hook
from muhur.base.platform import Platform
from muhur.core.ledger.models import Decision

DEADLINE = "deadline_time"
"""The name of a notification's value that is the last moment to act, in Unix seconds."""


class Told(NamedTuple):
    code: str
    values: dict[str, str]


FROM_ENTRY = Hook[[str, Decision], Told | None]()
"""Given a notification's code and its decision, the feature that decided says what the decision's entry tells."""


class Notification(Record):
    """Something that a person is told. It is stored as a code with values, and shown in the reader's language."""

    __tablename__ = "notifications"
    __table_args__ = (Index(None, "person_id", "id"), index_where_set("send_after"))

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"))
    code: Mapped[str]
    values: Mapped[dict[str, Any]]
    link: Mapped[str | None]
    key: Mapped[str | None] = mapped_column(unique=True)
    send_after: Mapped[datetime | None]
    """Set until a job has put it into outgoing messages. It is never set for a person with no phone or e-mail."""
    at_once: Mapped[bool] = mapped_column(server_default=false())
    seen_at: Mapped[datetime | None]
    decision_id: Mapped[int | None]
    """The decision that it tells of. It has no foreign key, which SQLite would copy the whole table to add."""

    decision: Mapped[Decision | None] = relationship(
        primaryjoin="foreign(Notification.decision_id) == Decision.id", lazy="selectin", viewonly=True
    )

    def told(self, platform: Platform) -> Told:
        """Its code and values. Whatever its decision's ledger entry holds is taken from there."""
        sealed = FROM_ENTRY.call(platform, self.code, self.decision) if self.decision and self.decision.facts else []
        code, values = next(filter(None, sealed), (self.code, {}))
        return Told(code, self.values | values)

    @property
    def deadline_word(self) -> str | None:
        """The code of the sentence that follows its own."""
        if DEADLINE not in self.values:
            return None
        return "message.deadline" if clock.now().timestamp() < int(self.values[DEADLINE]) else "message.deadline_passed"


class Channel(StrEnum):
    EMAIL = "email"
    TEXT = "text"
    WEBHOOK = "webhook"
    LETTER = "letter"


class OutgoingState(StrEnum):
    WAITING = "waiting"
    ANNOUNCED = "announced"
    """A webhook was queued for it, and has not arrived yet."""
    HANDED_OVER = "handed_over"
    FAILED = "failed"
    TAKEN_BACK = "taken_back"
    """A letter that was recorded by mistake, or a message to an address that has since been corrected."""


class Outgoing(Record):
    """A message that leaves the app by one channel, with one or more notifications. It is worded when it is sent."""

    __tablename__ = "outgoing_messages"
    __table_args__ = (Index(None, "state", "channel", "due_at"),)

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), index=True)
    message_id: Mapped[str] = mapped_column(unique=True)
    """Its name outside: in a webhook, and in an e-mail's headers."""
    channel: Mapped[str]
    recipient: Mapped[str | None]
    """The phone number or e-mail address of the last attempt."""
    at_once: Mapped[bool] = mapped_column(default=False)
    state: Mapped[str] = mapped_column(default=OutgoingState.WAITING)
    attempts: Mapped[int] = mapped_column(default=0)
    due_at: Mapped[datetime]
    last_error: Mapped[str | None]
    finished_at: Mapped[datetime | None]
    recorded_by: Mapped[str | None]
    """For a letter, the clerk's name."""


class Content(Base):
    """Says that an outgoing message carries a notification."""

    __tablename__ = "outgoing_contents"

    outgoing_id: Mapped[int] = mapped_column(ForeignKey("outgoing_messages.id"), primary_key=True)
    notification_id: Mapped[int] = mapped_column(ForeignKey("notifications.id"), primary_key=True, index=True)


class Endpoint(Record):
    """An address that gets webhooks."""

    __tablename__ = "webhook_endpoints"

    url: Mapped[str]
    secret: Mapped[str]
    """Encrypted, as the old ones are."""
    resting_until: Mapped[datetime]
    """Nothing more is sent before this: a worker is sending, or the last attempt failed."""
    takes_messages: Mapped[bool] = mapped_column(server_default=false())
    """Whether it carries messages to people. Only then does `message.sent` hold a link that signs the person in."""
    disabled_at: Mapped[datetime | None]
    """When it answered 410. Its webhooks wait until an admin enables it."""
    old_secrets: Mapped[dict[str, Any] | None]
    """Replaced secrets, each with the Unix second until which it signs too."""

    @property
    def valid_old_secrets(self) -> dict[str, int]:
        now = clock.now().timestamp()
        return {secret: until for secret, until in (self.old_secrets or {}).items() if until > now}

    @property
    def old_secret_until(self) -> datetime | None:
        until = max(self.valid_old_secrets.values(), default=None)
        return None if until is None else datetime.fromtimestamp(until, UTC)


class DeliveryState(StrEnum):
    WAITING = "waiting"
    DELIVERED = "delivered"
    FAILED = "failed"


class Delivery(Record):
    """One webhook for one endpoint. It is committed together with the change that it reports."""

    __tablename__ = "webhook_deliveries"
    __table_args__ = (Index(None, "endpoint_id", "state", "due_at"),)

    endpoint_id: Mapped[int] = mapped_column(ForeignKey("webhook_endpoints.id", ondelete="CASCADE"))
    message_id: Mapped[str]
    type: Mapped[str]
    body: Mapped[str]
    state: Mapped[str] = mapped_column(default=DeliveryState.WAITING)
    attempts: Mapped[int] = mapped_column(default=0)
    due_at: Mapped[datetime]
    last_error: Mapped[str | None]
