"""A decision as the API and the pages of every desk show it."""

from datetime import datetime
from typing import Any

from pydantic import BaseModel
from sqlalchemy.orm import Session

from muhur.core.chain import outbox
from muhur.core.ledger import proofs
from muhur.core.ledger.models import Decision
from muhur.core.web.phrasing import Phrasing


class DecisionView(BaseModel):
    decision_id: int
    kind: str
    person_id: int
    user_id: str
    timestamp: datetime
    triggered_rules: list[str]
    selected_action: str | None
    suppressed_actions: list[str]
    imported_as: str | None
    outcome: dict[str, Any]
    reasons: list[dict[str, Any]]

    @classmethod
    def of(cls, decision: Decision, say: Phrasing) -> "DecisionView":
        return cls(
            decision_id=decision.id,
            kind=decision.kind,
            person_id=decision.person_id,
            user_id=decision.person.user_id,
            timestamp=decision.time,
            triggered_rules=decision.rules,
            selected_action=decision.action,
            suppressed_actions=decision.result.get("suppressed", []),
            imported_as=decision.reference,
            outcome=decision.result,
            reasons=[{**reason, "sentence": say.reason(reason)} for reason in decision.reasons],
        )


def details(session: Session, decision: Decision | None) -> dict[str, Any]:
    """What a page needs to show a decision with its seal and its transactions."""
    return {
        "decision": decision,
        "checkpoint": proofs.checkpoint_over(session, decision.entry) if decision else None,
        "actions": outbox.of_decision(session, decision.id) if decision else [],
    }
