from datetime import datetime
from enum import StrEnum

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column

from muhur.base.database.base import Record


class Source(StrEnum):
    CASE = "case"
    CHARGEBACK = "chargeback"
    LABEL = "label"


class KnownOutcome(Record):
    """What became known about an event or a payment. Rows are only added; the one known last holds."""

    __tablename__ = "outcomes"
    __table_args__ = (Index(None, "event_id", "known_at"),)

    event_id: Mapped[int] = mapped_column(ForeignKey("events.id", ondelete="CASCADE"))
    is_fraud: Mapped[bool]
    known_at: Mapped[datetime]
    source: Mapped[str]
