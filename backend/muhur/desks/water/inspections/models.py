from datetime import date, datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import ForeignKey, Index, select, text
from sqlalchemy.orm import Mapped, mapped_column, relationship

from muhur.base.database.base import Record
from muhur.core.access.models import Staff
from muhur.core.chain.models import ChainAction, ChainLog
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.water.homes.models import Meter, MeterIndex

_OPEN = text("state = 'open'")


class InspectionState(StrEnum):
    OPEN = "open"
    CLEAN = "clean"
    FRAUD = "fraud"
    CANCELLED = "cancelled"
    """It ended on the chain with no verdict."""


class Cause(StrEnum):
    """Why an inspection is due, the most pressing first."""

    HOLD_TO_RETURN = "hold_to_return"
    """No visit is needed. The vault returns a hold early only on an inspector's clean verdict."""
    UNANSWERED = "unanswered"
    CRITICAL = "critical"
    NOTICE = "notice"
    REQUESTED = "requested"
    SILENT = "silent"
    ROUTINE = "routine"


class InspectionKind(StrEnum):
    MEASURED = "measured"
    TAMPERING = "tampering"
    ACCESS_REFUSED = "access_refused"


class CleanReason(StrEnum):
    LEAK = "leak"
    MORE_USE = "more_use"
    FAULTY_METER = "faulty_meter"
    OFFICE_MISTAKE = "office_mistake"


class Miss(StrEnum):
    ABSENT = "absent"
    REFUSED = "refused"


class Inspection(Record):
    """The plan for one verdict: who visits, and when."""

    __tablename__ = "inspections"
    __table_args__ = (
        Index("uq_inspections_open_person", "person_id", unique=True, sqlite_where=_OPEN, postgresql_where=_OPEN),
        Index(None, "state", "visit_on"),
    )

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), index=True)
    state: Mapped[str] = mapped_column(default=InspectionState.OPEN)
    cause: Mapped[str]
    due_on: Mapped[date]
    target_on: Mapped[date]
    """The day by which the policy wants the verdict."""
    deadline_on: Mapped[date | None]
    """The last day before a hold or a notice runs out."""

    inspector_id: Mapped[int | None] = mapped_column(ForeignKey("staff.id"), index=True)
    inspector_wallet: Mapped[str | None]
    """If set without `inspector_id`, another planner's key chose a wallet that belongs to none of our staff."""
    visit_on: Mapped[date | None]
    announced_on: Mapped[date | None]

    number: Mapped[int | None]
    """The vault's id for it, once it was seen open there."""
    is_unsent: Mapped[bool] = mapped_column(default=False)
    """The inspector was chosen here, and the vault has yet to be told."""
    action_id: Mapped[int | None] = mapped_column(ForeignKey("chain_actions.id"))

    person: Mapped[Person] = relationship(lazy="selectin")
    inspector: Mapped[Staff | None] = relationship(lazy="selectin")
    action: Mapped[ChainAction | None] = relationship(lazy="selectin")
    findings: Mapped[list["Finding"]] = relationship(order_by="Finding.id", viewonly=True)
    missed: Mapped[list["MissedVisit"]] = relationship(order_by="MissedVisit.id", viewonly=True)

    @property
    def needs_visit(self) -> bool:
        return self.cause != Cause.HOLD_TO_RETURN

    def is_overdue(self, today: date) -> bool:
        return self.state == InspectionState.OPEN and min(self.visit_on or self.due_on, self.target_on) < today

    def is_announced_for(self, today: date) -> bool:
        return self.visit_on == today and self.announced_on is not None and self.announced_on < today


class PlanRequest(Record):
    """Something has changed for this home, so its plan is to be looked at again."""

    __tablename__ = "inspection_plan_requests"
    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), index=True)


class MissedVisit(Record):
    __tablename__ = "inspection_missed_visits"

    inspection_id: Mapped[int] = mapped_column(ForeignKey("inspections.id"), index=True)
    why: Mapped[str]
    counts: Mapped[bool]
    """Whether it counts against the citizen: they refused access on a day that had been announced to them."""


class Finding(Record):
    """What an inspector entered. A correction is a new row, so staff see every attempt."""

    __tablename__ = "inspection_findings"

    inspection_id: Mapped[int] = mapped_column(ForeignKey("inspections.id"), index=True)
    inspector_wallet: Mapped[str]
    kind: Mapped[str]
    seen_at: Mapped[datetime]
    meter_id: Mapped[int] = mapped_column(ForeignKey("meters.id"))
    photo: Mapped[str | None]
    preview: Mapped[str | None]
    read_m3: Mapped[int | None]
    """The index that the reader was sure of. It is used only to warn the inspector of a typing mistake."""
    m3: Mapped[int | None]
    clean_reason: Mapped[str | None]
    note: Mapped[str | None]
    facts: Mapped[dict[str, Any] | None]
    """The judge's facts, from when the inspector asked to sign."""
    figures: Mapped[list[Any] | None]
    """The figures given to the inspector's wallet to sign: fraud or not, the real use and the reported use."""

    meter: Mapped[Meter] = relationship(lazy="selectin")


class SignedVerdict(Record):
    """A fraud verdict that an inspector's account has signed. The contract takes it only with a second officer's."""

    __tablename__ = "inspection_signed_verdicts"

    inspection_id: Mapped[int] = mapped_column(ForeignKey("inspections.id"), index=True)
    finding_id: Mapped[int] = mapped_column(ForeignKey("inspection_findings.id"))
    number: Mapped[int]
    """The inspection's id in the vault, to which the signature is bound."""
    call: Mapped[dict[str, Any]]
    signature: Mapped[str]
    answered_by: Mapped[str | None]
    """The second officer's name."""
    action_id: Mapped[int | None] = mapped_column(ForeignKey("chain_actions.id"))
    objection: Mapped[str | None]
    """Why the officer sent it back."""

    inspection: Mapped[Inspection] = relationship(lazy="selectin")
    action: Mapped[ChainAction | None] = relationship(lazy="selectin")


class Verdict(Record):
    """A verdict's log on the chain, and what it caused here.

    `decision_id` is None while the verdict is new, or after a reorg has undone it.
    """

    __tablename__ = "inspection_verdicts"

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), index=True)
    key: Mapped[str] = mapped_column(unique=True)
    log_id: Mapped[int | None] = mapped_column(ForeignKey("chain_logs.id", ondelete="SET NULL"), index=True)
    needs_check: Mapped[bool] = mapped_column(default=True, index=True)
    effects: Mapped[dict[str, Any] | None]
    inspection_id: Mapped[int | None] = mapped_column(ForeignKey("inspections.id"), index=True)
    finding_id: Mapped[int | None] = mapped_column(ForeignKey("inspection_findings.id"))
    decision_id: Mapped[int | None] = mapped_column(ForeignKey("decisions.id"))
    index_id: Mapped[int | None] = mapped_column(ForeignKey("meter_indexes.id"))

    person: Mapped[Person] = relationship(lazy="selectin")
    log: Mapped[ChainLog | None] = relationship(lazy="selectin")
    inspection: Mapped[Inspection | None] = relationship()
    finding: Mapped[Finding | None] = relationship(lazy="selectin")
    decision: Mapped[Decision | None] = relationship(lazy="selectin")
    index: Mapped[MeterIndex | None] = relationship()


WITHOUT_A_VISIT = (
    select(Verdict.log_id)
    .join(Inspection)
    .where(
        Inspection.cause == Cause.HOLD_TO_RETURN,
        Inspection.state == InspectionState.CLEAN,
        Verdict.finding_id.is_(None),
        Verdict.log_id.is_not(None),
    )
)
"""The logs of verdicts that only returned a hold. The vault counts them as inspections, and we do not."""
