from typing import Any

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column

from muhur.database.base import Record


class Notification(Record):
    """Something that a person is told. It is stored as a code with values, and shown in the reader's language."""

    __tablename__ = "notifications"
    __table_args__ = (Index(None, "person_id", "id"),)

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"))
    code: Mapped[str]
    values: Mapped[dict[str, Any]]
    link: Mapped[str | None]
    key: Mapped[str | None] = mapped_column(unique=True)
