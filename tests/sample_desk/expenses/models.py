from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from muhur.base.database.base import Record
from muhur.core.ledger.models import Decision


class Claim(Record):
    __tablename__ = "expense_claims"

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), index=True)
    decision_id: Mapped[int] = mapped_column(ForeignKey("decisions.id"))
    receipt: Mapped[str] = mapped_column(unique=True)
    lira: Mapped[int]

    decision: Mapped[Decision] = relationship()
