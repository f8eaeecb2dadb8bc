from datetime import datetime
from decimal import Decimal
from typing import Annotated

from pydantic import AwareDatetime, BaseModel, Field

from muhur.core.web.schemas import Body
from muhur.shared.cases.by_hand import USUAL_TYPE
from muhur.shared.cases.models import SYSTEM, Attachment, Case, CaseStep, ClosingReason, Outcome, Priority, Status

Number = Annotated[int, Field(ge=1, lt=2**63)]
Version = Annotated[
    int | None,
    Field(ge=0, lt=2**63, description="The case's `version` as you read it. 409 if the case has changed since."),
]


class CaseView(BaseModel):
    case_id: int
    person_id: int
    user_id: str
    opened_by: str
    case_type: str
    status: Status
    priority: Priority
    assignee: str | None
    outcome: Outcome | None
    opened_at: datetime
    imported_as: str | None
    at_stake: Decimal = Field(description="In lira.")
    due_at: datetime
    snoozed_until: datetime | None
    closed_at: datetime | None
    reason: ClosingReason | None

    @classmethod
    def of(cls, case: Case) -> "CaseView":
        return cls(
            case_id=case.id,
            person_id=case.person_id,
            user_id=case.person.user_id,
            opened_by=case.opened_by or SYSTEM,
            case_type=case.type,
            status=Status(case.status),
            priority=Priority(case.priority),
            assignee=case.assignee.username if case.assignee else None,
            outcome=Outcome(case.outcome) if case.outcome else None,
            opened_at=case.created_at,
            imported_as=case.reference,
            at_stake=case.lira,
            due_at=case.due_at,
            snoozed_until=case.snoozed_until if case.is_snoozed else None,
            closed_at=case.closed_at,
            reason=ClosingReason(case.reason) if case.reason else None,
        )


class StepView(BaseModel):
    action_id: int
    action_type: str
    actor: str
    note: str | None
    decision_id: int | None
    timestamp: datetime

    @classmethod
    def of(cls, step: CaseStep) -> "StepView":
        return cls(
            action_id=step.id,
            action_type=step.action,
            actor=step.by or SYSTEM,
            note=step.note,
            decision_id=step.decision_id,
            timestamp=step.created_at,
        )


class AttachmentView(BaseModel):
    attachment_id: int
    name: str
    size: int
    sha256: str
    attached_by: str
    attached_at: datetime

    @classmethod
    def of(cls, attachment: Attachment) -> "AttachmentView":
        return cls(
            attachment_id=attachment.id,
            name=attachment.name,
            size=attachment.size,
            sha256=attachment.file,
            attached_by=attachment.by,
            attached_at=attachment.created_at,
        )


class DecisionOutcome(BaseModel):
    decision_id: int
    is_fraud: bool
    source: str


class CaseWithHistory(CaseView):
    history: list[StepView]
    version: int
    attachments: list[AttachmentView]
    blocked_until: datetime | None = Field(description="The end of the user's block. Closing does not lift it unasked.")
    known_outcomes: list[DecisionOutcome] = Field(
        description="What a chargeback, a label or another case says. Closing keeps these, but for `overrule`."
    )


class NewCase(Body):
    user_id: str
    case_type: str = USUAL_TYPE
    priority: Priority = Priority.MEDIUM
    note: str | None = None
    assignee: str | None = None
    decision_ids: list[Number] = Field(default=[], max_length=100, description="The user's decisions to put into it.")


class CaseChange(Body):
    """Only what is given changes. Closing needs an outcome and a note."""

    status: Status | None = None
    priority: Priority | None = None
    assignee: str | None = None
    outcome: Outcome | None = None
    note: str | None = None
    version: Version = None
    snoozed_until: AwareDatetime | None = Field(default=None, description="Null brings the case back into the queue.")
    reason: ClosingReason | None = Field(default=None, description="With `outcome`.")
    lift_block: bool = Field(default=False, description="With `outcome`.")
    overrule: list[Number] = Field(default=[], description="With `outcome`: decisions among its `known_outcomes`.")


class Reopening(Body):
    note: str
    version: Version = None
