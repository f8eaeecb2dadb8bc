from typing import Any

from fastapi import APIRouter, Request

from muhur.base.database.queries import find
from muhur.core.access.guards import PersonReaderKey
from muhur.core.ledger import proofs
from muhur.core.ledger.models import Decision
from muhur.core.web.context import Cursor, Id, IdFilter, Limit, PlatformOf
from muhur.core.web.decision_filters import FilteredDecisions
from muhur.core.web.decision_views import DecisionView
from muhur.core.web.rendering import phrasing
from muhur.core.web.schemas import Listing
from muhur.office.records import finding

router = APIRouter(prefix="/decisions", tags=["decisions"])


@router.get("")
def list_decisions(
    request: Request,
    platform: PlatformOf,
    _key: PersonReaderKey,
    wanted: finding.WantedOf,
    among: FilteredDecisions,
    person_id: IdFilter = None,
    cursor: Cursor = None,
    limit: Limit = 50,
) -> Listing[DecisionView]:
    """The decisions of every desk that match every filter, newest first."""
    with platform.db.read() as session:
        page = wanted.page(session, person_id, among, cursor, limit)
        return Listing(items=[DecisionView.of(decision, phrasing(request)) for decision in page.items], next=page.next)


@router.get("/{decision_id}")
def get_decision(request: Request, platform: PlatformOf, _key: PersonReaderKey, decision_id: Id) -> DecisionView:
    """One decision, with its outcome and its reasons."""
    with platform.db.read() as session:
        return DecisionView.of(find(session, Decision, decision_id), phrasing(request))


@router.get("/{decision_id}/receipt")
def get_receipt(platform: PlatformOf, _key: PersonReaderKey, decision_id: Id) -> dict[str, Any]:
    """What `muhur verify` checks. 409 until the decision is sealed."""
    with platform.db.read() as session:
        return dict(proofs.receipt(session, find(session, Decision, decision_id).entry))
