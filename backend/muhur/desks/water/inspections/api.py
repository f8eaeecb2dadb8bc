from datetime import date, datetime

from fastapi import APIRouter, Request
from pydantic import Field
from sqlalchemy.orm import Session

from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.core.access.guards import RecordReaderKey
from muhur.core.web.context import Cursor, Id, IdFilter, Limit, PlatformOf
from muhur.core.web.decision_views import DecisionView
from muhur.core.web.rendering import phrasing
from muhur.core.web.schemas import Listing, View
from muhur.desks.water.inspections import misses, results, service
from muhur.desks.water.inspections.models import Cause, Inspection, InspectionState
from muhur.desks.water.inspections.timetable import Timetable

router = APIRouter(prefix="/inspections", tags=["inspections"])


class VerdictView(View):
    """Money is in token units."""

    transaction_hash: str
    real_index: int | None
    real_m3: str = Field(description="The real use, less the water allowed for since the last reading.")
    reported_m3: str
    returned: str
    forfeited: str
    debt: str = Field(description="The base, with any surcharge.")
    interest: str
    debt_left: str
    appeal: str = Field(description="`none` if clean; else `not_appealed`, `pending`, `upheld` or `overturned`.")
    decision: DecisionView


class InspectionView(View):
    id: int
    person_id: int
    created_at: datetime
    state: InspectionState
    cause: Cause
    due_on: date
    target_on: date
    deadline_on: date | None = Field(description="The last day before a hold or a notice runs out.")
    visit_on: date | None
    inspector_id: int | None
    inspector_wallet: str | None
    number: int | None = Field(description="The vault's `inspectionId`.")
    overdue: bool
    refused_visits: int = Field(description="Those that count towards a verdict.")
    missed_visits: int
    announced_on: date | None = Field(description="When the citizen was told of `visit_on`. Null: do not tell them.")
    verdict: VerdictView | None


@router.get("")
def list_inspections(
    request: Request,
    platform: PlatformOf,
    _key: RecordReaderKey,
    status: service.Shown | None = None,
    person_id: IdFilter = None,
    inspector_id: IdFilter = None,
    cursor: Cursor = None,
    limit: Limit = 50,
) -> Listing[InspectionView]:
    """The inspections, newest first, each with its cause, its visit and any verdict."""
    with platform.db.read() as session:
        today = Timetable.of(platform, session).today
        page = newest_first(
            session, Inspection, service.matching(today, status, person_id, inspector_id), cursor, limit
        )
        return Listing(items=[_view(request, session, today, item) for item in page.items], next=page.next)


@router.get("/{inspection_id}")
def get_inspection(request: Request, platform: PlatformOf, _key: RecordReaderKey, inspection_id: Id) -> InspectionView:
    """One inspection, and once it has a verdict, what that did to the deposit."""
    with platform.db.read() as session:
        return _view(request, session, Timetable.of(platform, session).today, find(session, Inspection, inspection_id))


def _view(request: Request, session: Session, today: date, inspection: Inspection) -> InspectionView:
    result = results.of(session, inspection)
    derived = {
        "overdue": inspection.is_overdue(today),
        "refused_visits": misses.refusals(inspection),
        "missed_visits": len(inspection.missed),
        "verdict": result and _verdict(request, result),
    }
    stored = {name: getattr(inspection, name) for name in InspectionView.model_fields if name not in derived}
    return InspectionView.model_validate({**stored, **derived})


def _verdict(request: Request, result: results.Result) -> VerdictView:
    effects = result.effects
    return VerdictView(
        transaction_hash=result.log.transaction_hash,
        real_index=result.finding.m3 if result.finding else None,
        real_m3=str(effects.real),
        reported_m3=str(effects.reported),
        returned=str(effects.returned),
        forfeited=str(effects.forfeited),
        debt=str(effects.base),
        interest=str(effects.interest),
        debt_left=str(result.debt_left),
        appeal=result.appeal,
        decision=DecisionView.of(result.decision, phrasing(request)),
    )
