from typing import Any

from fastapi import APIRouter, Request

from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.core.access.guards import PersonReaderKey
from muhur.core.ledger import decisions, proofs
from muhur.core.ledger.models import Decision
from muhur.core.people import service as people
from muhur.core.web.context import Code, Cursor, Id, IdFilter, Limit, PlatformOf
from muhur.core.web.decision_views import DecisionView
from muhur.core.web.rendering import phrasing
from muhur.core.web.schemas import Listing

router = APIRouter(prefix="/decisions", tags=["decisions"])


@router.get("")
def list_decisions(
    request: Request,
    platform: PlatformOf,
    _key: PersonReaderKey,
    person_id: IdFilter = None,
    user_id: str | None = None,
    kind: Code = "",
    cursor: Cursor = None,
    limit: Limit = 50,
) -> Listing[DecisionView]:
    with platform.db.read() as session:
        person_id = people.id_filter(session, person_id, user_id)
        page = newest_first(session, Decision, decisions.matching(person_id, kind), cursor, limit)
        return Listing(items=[DecisionView.of(decision, phrasing(request)) for decision in page.items], next=page.next)


@router.get("/{decision_id}")
def get_decision(request: Request, platform: PlatformOf, _key: PersonReaderKey, decision_id: Id) -> DecisionView:
    with platform.db.read() as session:
        return DecisionView.of(find(session, Decision, decision_id), phrasing(request))


@router.get("/{decision_id}/receipt")
def get_receipt(platform: PlatformOf, _key: PersonReaderKey, decision_id: Id) -> dict[str, Any]:
    """What `muhur verify` checks. 409 until the decision is sealed."""
    with platform.db.read() as session:
        return dict(proofs.receipt(session, find(session, Decision, decision_id).entry))
