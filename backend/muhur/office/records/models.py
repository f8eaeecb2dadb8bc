from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from muhur.base.database.base import Record


class Note(Record):
    """What staff wrote on a person's page. The person does not see it."""

    __tablename__ = "person_notes"

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), index=True)
    text: Mapped[str]
    author: Mapped[str]
    """As the ledger names actors."""
    author_name: Mapped[str]
