from datetime import datetime
from typing import Any

from pydantic import BaseModel

from muhur.decisions.models import Decision
from muhur.web.phrasing import Phrasing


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
            timestamp=decision.created_at if decision.reference else decision.entry.envelope["time"],
            triggered_rules=decision.rules,
            selected_action=decision.action,
            suppressed_actions=decision.outcome.get("suppressed", []),
            imported_as=decision.reference,
            outcome=decision.outcome,
            reasons=[{**reason, "sentence": say.reason(reason)} for reason in decision.reasons],
        )
