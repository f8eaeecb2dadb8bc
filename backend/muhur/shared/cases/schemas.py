from datetime import datetime

from pydantic import BaseModel

from muhur.core.web.schemas import Body
from muhur.shared.cases.models import SYSTEM, Case, CaseStep, Outcome, Priority, Status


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


class CaseWithHistory(CaseView):
    history: list[StepView]


class CaseChange(Body):
    """Only what is given changes. Closing needs an outcome and a note."""

    status: Status | None = None
    priority: Priority | None = None
    assignee: str | None = None
    outcome: Outcome | None = None
    note: str | None = None
