from datetime import datetime
from typing import Any

from pydantic import BaseModel

from muhur.decisions.models import Decision
from muhur.web.phrasing import Phrasing


class DecisionView(BaseModel):
    decision_id: int
    kind: str
    person_id: int
    timestamp: datetime
    outcome: dict[str, Any]
    reasons: list[dict[str, Any]]

    @classmethod
    def of(cls, decision: Decision, say: Phrasing) -> "DecisionView":
        return cls(
            decision_id=decision.id,
            kind=decision.kind,
            person_id=decision.person_id,
            timestamp=decision.entry.envelope["time"],
            outcome=decision.outcome,
            reasons=[{**reason, "sentence": say.reason(reason)} for reason in decision.reasons],
        )
