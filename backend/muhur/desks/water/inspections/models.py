from datetime import date, datetime, timedelta
from enum import StrEnum
from typing import Any

from sqlalchemy import ForeignKey, Index, false, select, text
from sqlalchemy.orm import Mapped, mapped_column, relationship

from muhur.base.database.base import Base, Record, index_where_set
from muhur.core.access.models import Staff
from muhur.core.chain.models import ChainAction, ChainLog
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.water.homes.models import Meter, MeterIndex

NEAR_DEADLINE = timedelta(days=30)
"""The last days of a hold or a notice are needed for a warning, two more visits and a verdict."""
LONGEST_DELAY = timedelta(days=90)
_OPEN = text("state = 'open'")


class InspectionState(StrEnum):
    OPEN = "open"
    CLEAN = "clean"
    FRAUD = "fraud"
    CANCELLED = "cancelled"
    """It ended with no verdict."""
    OVERTURNED = "overturned"
    """Its verdict was fraud, and the citizen has won their appeal."""


DECIDED = (InspectionState.CLEAN, InspectionState.FRAUD, InspectionState.OVERTURNED)


class Cause(StrEnum):
    """Why an inspection is due, the most pressing first."""

    HOLD_TO_RETURN = "hold_to_return"
    """No visit is needed. The vault returns a hold early only on an inspector's clean verdict."""
    UNANSWERED = "unanswered"
    CRITICAL = "critical"
    NOTICE = "notice"
    REQUESTED = "requested"
    RANDOM = "random"
    RANKED = "ranked"
    SILENT = "silent"
    ROUTINE = "routine"
    MARK_TO_CLEAR = "mark_to_clear"
    """No visit is needed. An appeal leaves the vault's mark for a confirmed drop, which only a clean verdict clears."""


CAUSE_ORDER: dict[str, int] = {cause: place for place, cause in enumerate(Cause)}
"""Lower is more pressing."""
NEED_NO_VISIT = (Cause.HOLD_TO_RETURN, Cause.MARK_TO_CLEAR)
CHOSEN = (Cause.RANDOM, Cause.RANKED)
CAN_WAIT = (*CHOSEN, Cause.SILENT, Cause.ROUTINE)
"""No money depends on these, so they give way to the others."""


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


class Doubt(StrEnum):
    """What stops a verdict until the inspector has explained it."""

    EARLY = "early"
    BLANK_PHOTO = "blank_photo"
    USED_PHOTO = "used_photo"
    OTHER_SERIAL = "other_serial"
    OTHER_INDEX = "other_index"
    TOO_LOW = "too_low"
    TOO_HIGH = "too_high"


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
    """When the citizen was told of `visit_on`. Until then the plan may move the visit freely."""
    forewarned_at: Mapped[datetime | None]
    """When the citizen first learnt that an inspector would come."""
    is_unannounced: Mapped[bool] = mapped_column(default=False, server_default=false())
    """The first attempt is to come with no warning."""
    is_pinned: Mapped[bool] = mapped_column(default=False, server_default=false())
    """A clerk chose the day, so the plan keeps it."""
    priority: Mapped[int] = mapped_column(default=0, server_default="0")
    """The home's rank when it was last planned."""
    warned_on: Mapped[date | None]
    """When a clerk warned that being out counts as refusing."""
    called_off_at: Mapped[datetime | None]
    """When a clerk cancelled it. It stays open until the vault has dropped it too."""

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
        return self.cause not in NEED_NO_VISIT

    @property
    def can_wait(self) -> bool:
        return self.cause in CAN_WAIT

    @property
    def can_be_hurried(self) -> bool:
        is_settled = self.announced_on or (self.is_unannounced and self.visit_on) or self.findings
        return self.can_wait and not is_settled

    @property
    def is_known_to_citizen(self) -> bool:
        is_hidden = self.can_wait or self.cause == Cause.MARK_TO_CLEAR
        return not is_hidden or self.announced_on is not None or self.forewarned_at is not None

    @property
    def is_begun(self) -> bool:
        """Whether its present inspector has entered a finding."""
        return any(finding.inspector_wallet == self.inspector_wallet for finding in self.findings)

    @property
    def is_last_visit_missed(self) -> bool:
        return any(missed.visit_on == self.visit_on for missed in self.missed[-1:])

    def spares(self, day: date) -> bool:
        """Whether an absence that covers this day keeps the inspector away. No chain of absences does so for ever."""
        if self.warned_on is not None:
            return False
        return day < (self.deadline_on - NEAR_DEADLINE if self.deadline_on else self.due_on + LONGEST_DELAY)

    def is_overdue(self, today: date) -> bool:
        wanted_on = self.visit_on or (self.target_on if self.can_wait else self.due_on)
        return self.state == InspectionState.OPEN and wanted_on < today

    def is_announced_for(self, day: date) -> bool:
        return self.visit_on == day and self.announced_on is not None and self.announced_on < day


class FirstRoutine(Record):
    """Brings a home's first routine inspection forward, so that a town that is imported at once is spread out."""

    __tablename__ = "inspection_first_routines"

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), unique=True)
    days_early: Mapped[int]


class RunStage(StrEnum):
    CHOOSING = "choosing"
    BOOKING = "booking"
    DRAWN = "drawn"
    """Its random visits are chosen. It is over once its requests are served."""


class PlanRun(Record):
    """One look at the whole town: the morning's, or one that a clerk asked for."""

    __tablename__ = "inspection_plan_runs"

    stage: Mapped[str] = mapped_column(default=RunStage.CHOOSING, index=True)
    did: Mapped[dict[str, Any]] = mapped_column(default=dict)
    """Counts, each shown as the word `plan.did.<key>`."""


class PlanRequest(Record):
    """Something has changed for this home, so its plan is to be looked at again."""

    __tablename__ = "inspection_plan_requests"
    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), index=True)
    run_id: Mapped[int | None] = mapped_column(ForeignKey("inspection_plan_runs.id"), index=True)


class MissedVisit(Record):
    __tablename__ = "inspection_missed_visits"
    __table_args__ = (index_where_set("sent_key", unique=True),)

    inspection_id: Mapped[int] = mapped_column(ForeignKey("inspections.id"), index=True)
    why: Mapped[str]
    counts: Mapped[bool]
    """Whether it counts against the citizen: on an announced day they refused, or were out after a last warning."""
    visit_on: Mapped[date | None]
    """The day that was planned."""
    sent_key: Mapped[str | None]


class Finding(Record):
    """What an inspector entered. A correction is a new row, so staff see every attempt."""

    __tablename__ = "inspection_findings"
    __table_args__ = (index_where_set("sent_key", unique=True), index_where_set("photo"))

    inspection_id: Mapped[int] = mapped_column(ForeignKey("inspections.id"), index=True)
    inspector_wallet: Mapped[str]
    kind: Mapped[str]
    seen_at: Mapped[datetime]
    meter_id: Mapped[int] = mapped_column(ForeignKey("meters.id"))
    photo: Mapped[str | None]
    preview: Mapped[str | None]
    read_m3: Mapped[int | None]
    """The index that the reader was sure of. No verdict rests on it."""
    m3: Mapped[int | None]
    clean_reason: Mapped[str | None]
    note: Mapped[str | None]
    doubts: Mapped[list[Any] | None]
    """Those that are settled when it is entered. The others follow the home's history."""
    explanations: Mapped[dict[str, Any] | None]
    """The inspector's, by doubt."""
    sent_key: Mapped[str | None]
    """The phone's name for it, by which a second sending is known."""
    facts: Mapped[dict[str, Any] | None]
    """The judge's facts, from when the inspector asked to sign."""
    figures: Mapped[list[Any] | None]
    """The figures given to the inspector's wallet to sign: fraud or not, the real use and the reported use."""

    meter: Mapped[Meter] = relationship(lazy="selectin")


class FindingPhotoKey(Base):
    """One of the few dozen keys by which an inspector's photo is found again."""

    __tablename__ = "inspection_photo_keys"

    key: Mapped[int] = mapped_column(primary_key=True)
    finding_id: Mapped[int] = mapped_column(ForeignKey("inspection_findings.id"), primary_key=True)


class SignedVerdict(Record):
    """A fraud verdict that an inspector has put to a second officer."""

    __tablename__ = "inspection_signed_verdicts"

    inspection_id: Mapped[int] = mapped_column(ForeignKey("inspections.id"), index=True)
    finding_id: Mapped[int] = mapped_column(ForeignKey("inspection_findings.id"))
    number: Mapped[int]
    """The inspection's id in the vault, to which the signature is bound."""
    call: Mapped[dict[str, Any]]
    signature: Mapped[str]
    """That of the inspector's account. Empty for a plain wallet, which signs once the officer has agreed."""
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
    is_overturned: Mapped[bool] = mapped_column(default=False, server_default=false())
    overturn_log_id: Mapped[int | None] = mapped_column(ForeignKey("chain_logs.id", ondelete="SET NULL"), index=True)

    person: Mapped[Person] = relationship(lazy="selectin")
    log: Mapped[ChainLog | None] = relationship(lazy="selectin", foreign_keys=[log_id])
    inspection: Mapped[Inspection | None] = relationship()
    finding: Mapped[Finding | None] = relationship(lazy="selectin")
    decision: Mapped[Decision | None] = relationship(lazy="selectin")
    index: Mapped[MeterIndex | None] = relationship()


WITHOUT_A_VISIT = (
    select(Verdict.log_id)
    .join(Inspection)
    .where(
        Inspection.cause.in_(NEED_NO_VISIT),
        Inspection.state == InspectionState.CLEAN,
        Verdict.finding_id.is_(None),
        Verdict.log_id.is_not(None),
    )
)
"""The logs of verdicts that only returned a hold or cleared a mark. Only the vault counts them as inspections."""
