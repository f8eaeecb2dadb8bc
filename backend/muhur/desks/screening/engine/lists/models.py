from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column

from muhur.base.database.base import Base, Record, index_where_set


class ListAddition(Base):
    """The version of the rules that added an item. It is only a copy of what the versions say."""

    __tablename__ = "list_additions"

    list_name: Mapped[str] = mapped_column(primary_key=True)
    item: Mapped[str] = mapped_column(primary_key=True)
    version: Mapped[int]


class ListNote(Record):
    """A note on an item. It holds from its version, or from its change's, until the item next leaves the list."""

    __tablename__ = "list_notes"
    __table_args__ = (Index(None, "list_name", "item"), index_where_set("person_id"))

    list_name: Mapped[str]
    item: Mapped[str]
    text: Mapped[str]
    by: Mapped[str]
    """Who wrote it, as the ledger names actors."""
    version: Mapped[int | None]
    """The version of the rules in force when it was written. None if its item was still to be added by a change."""
    change_id: Mapped[int | None] = mapped_column(ForeignKey("changes.id"))
    person_id: Mapped[int | None] = mapped_column(ForeignKey("people.id"))
    """The person from whose decision the item was added."""
