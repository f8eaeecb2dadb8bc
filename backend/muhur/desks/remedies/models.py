from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from muhur.base.database.base import Record


class Statement(Record):
    """Why a citizen appeals, in their own words. It goes neither on chain nor into the ledger."""

    __tablename__ = "appeal_statements"
    __table_args__ = (UniqueConstraint("person_id", "penalty"),)

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"))
    penalty: Mapped[str]
    text: Mapped[str]
