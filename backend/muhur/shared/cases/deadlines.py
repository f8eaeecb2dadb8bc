"""The time to answer a case, which the policy `cases` sets for each priority."""

from datetime import datetime, timedelta
from typing import Annotated

from pydantic import BaseModel, Field
from sqlalchemy.orm import Session

from muhur.base.policy_kind import PolicyKind
from muhur.base.refusals import N_
from muhur.base.roles import Role
from muhur.core.ledger import policies

Hours = Annotated[int, Field(ge=1, le=365 * 24)]


class CasePolicy(BaseModel, frozen=True, extra="forbid"):
    critical_hours: Hours = 4
    high_hours: Hours = 24
    medium_hours: Hours = 72
    low_hours: Hours = 168

    def hours(self, priority: str) -> int:
        return int(getattr(self, f"{priority.lower()}_hours"))

    def due_at(self, priority: str, waits_since: datetime) -> datetime:
        return waits_since + timedelta(hours=self.hours(priority))


POLICY = PolicyKind("cases", CasePolicy, N_("Time to answer a case"), changed_by=[Role.ANALYST])


def in_force(session: Session) -> CasePolicy:
    return policies.in_force(session, POLICY.name).parsed(CasePolicy.model_validate)
