"""The webhooks about cases."""

from collections.abc import Callable
from typing import Any

from pydantic import BaseModel
from sqlalchemy.orm import Session

from muhur.base.feature import Webhook
from muhur.core.people.models import Person
from muhur.shared.cases.models import Case, ClosingReason, Outcome, Priority
from muhur.shared.messages import webhooks


class AboutCase(BaseModel):
    case_id: int
    user_id: str
    case_type: str


class CaseOpened(AboutCase):
    priority: Priority


class CaseClosed(AboutCase):
    outcome: Outcome
    reason: ClosingReason | None


WEBHOOKS = [
    Webhook("case.opened", CaseOpened, "A case is opened. A decision that joins an open case sends none."),
    Webhook(
        "case.closed",
        CaseClosed,
        "A case is closed, as fraud or as not fraud. It is sent again if that is overturned.",
    ),
    Webhook("case.reopened", CaseOpened, "A closed case is reopened."),
]
News = tuple[str, Callable[[], dict[str, Any]]]


def opened(session: Session, case_id: int, person_id: int, case_type: str, priority: str) -> News:
    return "case.opened", _about(session, case_id, person_id, case_type=case_type, priority=priority)


def closed(session: Session, case: Case) -> None:
    details = {"case_type": case.type, "outcome": case.outcome, "reason": case.reason}
    webhooks.announce(session, "case.closed", _about(session, case.id, case.person_id, **details))


def reopened(session: Session, case: Case) -> None:
    details = {"case_type": case.type, "priority": case.priority}
    webhooks.announce(session, "case.reopened", _about(session, case.id, case.person_id, **details))


def _about(session: Session, case_id: int, person_id: int, **details: str | None) -> Callable[[], dict[str, Any]]:
    return lambda: {"case_id": case_id, "user_id": session.get_one(Person, person_id).user_id, **details}
