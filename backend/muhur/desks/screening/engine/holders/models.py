from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column

from muhur.base.database.base import Base


class Holder(Base):
    """A person who has used a value. Rows are only a copy of what the events say.

    Two writers may both add the same pair. A unique index would make a live event wait for an import to commit.
    """

    __tablename__ = "value_holders"
    __table_args__ = (Index(None, "digest", "person_id"), Index(None, "person_id", "by", "id"))

    id: Mapped[int] = mapped_column(primary_key=True)
    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"))
    by: Mapped[str]
    """`card`, `device`, `ip` or `meta.KEY`."""
    value: Mapped[str]
    digest: Mapped[bytes]
    """Of `by` and `value`, since a value can be too long for PostgreSQL's index."""


class HeldField(Base):
    """A `meta` field whose holders are kept, or a usual one whose older events have to be read."""

    __tablename__ = "held_fields"

    by: Mapped[str] = mapped_column(primary_key=True)
    unread_up_to: Mapped[int]
    """The events up to this id were stored before its holders were kept, and are not read yet. 0 once all are."""
