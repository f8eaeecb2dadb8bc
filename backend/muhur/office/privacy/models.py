from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from muhur.base.database.base import Record


class NoticeRead(Record):
    """Says that a citizen has read the notice of what the chain shows."""

    __tablename__ = "privacy_notices_read"

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), unique=True)
