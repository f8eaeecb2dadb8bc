from enum import StrEnum

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from muhur.base.database.base import Record, index_where_set
from muhur.core.access.models import Staff
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person

SYSTEM = "SYSTEM"


class Status(StrEnum):
    OPEN = "OPEN"
    IN_PROGRESS = "IN_PROGRESS"
    CLOSED = "CLOSED"


class Priority(StrEnum):
    LOW = "LOW"
    MEDIUM = "MEDIUM"
    HIGH = "HIGH"
    CRITICAL = "CRITICAL"


class Outcome(StrEnum):
    FRAUD = "fraud"
    NOT_FRAUD = "not_fraud"


class Case(Record):
    __tablename__ = "cases"
    __table_args__ = (
        Index(None, "person_id", "type"),
        Index(None, "status", "id"),
        index_where_set("reference", unique=True),
    )

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"))
    type: Mapped[str]
    status: Mapped[str] = mapped_column(default=Status.OPEN)
    priority: Mapped[str]
    assignee_id: Mapped[int | None] = mapped_column(ForeignKey("staff.id"))
    outcome: Mapped[str | None]
    opened_by: Mapped[str | None]
    """A name, or None for the system."""
    reference: Mapped[str | None]
    """Its id in the system that it was imported from."""

    person: Mapped[Person] = relationship(lazy="selectin")
    assignee: Mapped[Staff | None] = relationship(lazy="selectin")
    history: Mapped[list["CaseStep"]] = relationship(order_by="CaseStep.id", viewonly=True)


class CaseStep(Record):
    """One line of a case's history. Lines are only ever added."""

    __tablename__ = "case_steps"
    __table_args__ = (index_where_set("reference", unique=True),)

    case_id: Mapped[int] = mapped_column(ForeignKey("cases.id"), index=True)
    action: Mapped[str]
    by: Mapped[str | None]
    """A name, or None for the system."""
    note: Mapped[str | None]
    decision_id: Mapped[int | None] = mapped_column(ForeignKey("decisions.id"))
    reference: Mapped[str | None]

    decision: Mapped[Decision | None] = relationship(lazy="selectin")
