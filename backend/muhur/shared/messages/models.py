from datetime import datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column

from muhur.base.database.base import Record


class Notification(Record):
    """Something that a person is told. It is stored as a code with values, and shown in the reader's language."""

    __tablename__ = "notifications"
    __table_args__ = (Index(None, "person_id", "id"),)

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"))
    code: Mapped[str]
    values: Mapped[dict[str, Any]]
    link: Mapped[str | None]
    key: Mapped[str | None] = mapped_column(unique=True)


class Endpoint(Record):
    """An address that gets webhooks."""

    __tablename__ = "webhook_endpoints"

    url: Mapped[str]
    secret: Mapped[str]
    resting_until: Mapped[datetime]
    """Nothing more is sent before this: a worker is sending, or the last attempt failed."""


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
