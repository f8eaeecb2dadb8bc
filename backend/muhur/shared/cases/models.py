from datetime import datetime
from decimal import Decimal
from enum import StrEnum

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from muhur.base import clock
from muhur.base.database.base import Base, Record, index_where_set
from muhur.core.access.models import Staff
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person

SYSTEM = "SYSTEM"
MOST_KURUS = 10**13
"""A stake is never more, so that sums of stakes fit the databases' integers whatever a sender calls an amount."""


class Status(StrEnum):
    OPEN = "OPEN"
    IN_PROGRESS = "IN_PROGRESS"
    CLOSED = "CLOSED"


class Priority(StrEnum):
    LOW = "LOW"
    MEDIUM = "MEDIUM"
    HIGH = "HIGH"
    CRITICAL = "CRITICAL"

    @property
    def rank(self) -> int:
        return list(Priority).index(self)


class Outcome(StrEnum):
    FRAUD = "fraud"
    NOT_FRAUD = "not_fraud"


class ClosingReason(StrEnum):
    """Why a case was closed as it was."""

    STOLEN_DETAILS = "stolen_details"
    TAKEN_OVER = "taken_over"
    BY_THE_CUSTOMER = "by_the_customer"
    EVIDENCE_FAILS = "evidence_fails"
    CONFIRMED = "confirmed"
    USUAL_BEHAVIOUR = "usual_behaviour"
    RULE_TOO_STRICT = "rule_too_strict"
    OUR_MISTAKE = "our_mistake"


REASONS = {
    Outcome.FRAUD: (
        ClosingReason.STOLEN_DETAILS,
        ClosingReason.TAKEN_OVER,
        ClosingReason.BY_THE_CUSTOMER,
        ClosingReason.EVIDENCE_FAILS,
    ),
    Outcome.NOT_FRAUD: (
        ClosingReason.CONFIRMED,
        ClosingReason.USUAL_BEHAVIOUR,
        ClosingReason.RULE_TOO_STRICT,
        ClosingReason.OUR_MISTAKE,
    ),
}


def in_kurus(lira: Decimal | None) -> int:
    return round(100 * min(max(lira or Decimal(0), Decimal(0)), Decimal(MOST_KURUS // 100)))


def in_lira(kurus: int) -> Decimal:
    return Decimal(kurus).scaleb(-2)


class Case(Record):
    __tablename__ = "cases"
    __table_args__ = (
        Index(None, "person_id", "type"),
        Index(None, "status", "id"),
        index_where_set("reference", unique=True),
        index_where_set("closed_at"),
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
    stake: Mapped[int] = mapped_column(server_default="0")
    """The money at stake, in kuruş."""
    due_at: Mapped[datetime] = mapped_column(nullable=True)
    reopened_at: Mapped[datetime | None]
    snoozed_until: Mapped[datetime | None]
    closed_at: Mapped[datetime | None]
    """None also for a case that was imported as closed."""
    reason: Mapped[str | None]

    person: Mapped[Person] = relationship(lazy="selectin")
    assignee: Mapped[Staff | None] = relationship(lazy="selectin")
    history: Mapped[list["CaseStep"]] = relationship(order_by="CaseStep.id", viewonly=True)

    @property
    def page(self) -> str:
        return f"/app/staff/cases/{self.id}"

    @property
    def lira(self) -> Decimal:
        return in_lira(self.stake)

    @property
    def waits_since(self) -> datetime:
        return self.reopened_at or self.created_at

    @property
    def is_closed(self) -> bool:
        return self.status == Status.CLOSED

    @property
    def is_snoozed(self) -> bool:
        return self.snoozed_until is not None and self.snoozed_until > clock.now()

    @property
    def is_overdue(self) -> bool:
        return not self.is_closed and self.due_at < clock.now()


class CaseStep(Record):
    """One line of a case's history. Lines are only ever added, and only under the lock of the case's row."""

    __tablename__ = "case_steps"
    __table_args__ = (index_where_set("reference", unique=True), index_where_set("decision_id"))

    case_id: Mapped[int] = mapped_column(ForeignKey("cases.id"), index=True)
    action: Mapped[str]
    by: Mapped[str | None]
    """A name, or None for the system."""
    note: Mapped[str | None]
    decision_id: Mapped[int | None] = mapped_column(ForeignKey("decisions.id"))
    reference: Mapped[str | None]
    entry_id: Mapped[int | None]
    """The ledger entry that seals a step of staff's, if it is no decision."""

    decision: Mapped[Decision | None] = relationship(lazy="selectin")


class CaseRule(Base):
    """A rule that fired in one of a case's decisions."""

    __tablename__ = "case_rules"

    case_id: Mapped[int] = mapped_column(ForeignKey("cases.id"), primary_key=True)
    rule: Mapped[str] = mapped_column(primary_key=True, index=True)
    decision_id: Mapped[int] = mapped_column(ForeignKey("decisions.id"))
    """The last to join."""


class Attachment(Record):
    __tablename__ = "case_attachments"

    case_id: Mapped[int] = mapped_column(ForeignKey("cases.id"), index=True)
    file: Mapped[str]
    name: Mapped[str]
    size: Mapped[int]
    by: Mapped[str]
    is_removed: Mapped[bool] = mapped_column(default=False)
    """The row stays, so that erasing the person still finds the file."""
