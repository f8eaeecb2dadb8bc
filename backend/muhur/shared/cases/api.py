from fastapi import APIRouter
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.core.access.guards import CaseWorkerKey, PersonReaderKey
from muhur.core.people import service as people
from muhur.core.web.context import Cursor, Id, IdFilter, Limit, PlatformOf
from muhur.core.web.schemas import Listing
from muhur.shared.cases import service
from muhur.shared.cases.models import Case, Priority, Status
from muhur.shared.cases.schemas import CaseChange, CaseView, CaseWithHistory, StepView

router = APIRouter(prefix="/fraud-cases", tags=["cases"])


@router.get("")
def list_cases(
    platform: PlatformOf,
    _key: PersonReaderKey,
    status: Status | None = None,
    priority: Priority | None = None,
    person_id: IdFilter = None,
    user_id: str | None = None,
    cursor: Cursor = None,
    limit: Limit = 50,
) -> Listing[CaseView]:
    with platform.db.read() as session:
        query = service.matching(status, people.id_filter(session, person_id, user_id), priority)
        page = newest_first(session, Case, query, cursor, limit)
        return Listing(items=[CaseView.of(case) for case in page.items], next=page.next)


@router.get("/{case_id}")
def get_case(platform: PlatformOf, _key: PersonReaderKey, case_id: Id) -> CaseWithHistory:
    with platform.db.read() as session:
        return _whole(session, case_id)


@router.patch("/{case_id}")
def change_case(platform: PlatformOf, key: CaseWorkerKey, case_id: Id, change: CaseChange) -> CaseWithHistory:
    """Each change adds a line to the history, which nothing edits."""
    with platform.db.write() as session:
        if change.priority is not None:
            service.prioritise(session, case_id, key, change.priority)
        if "assignee" in change.model_fields_set or change.status is Status.OPEN:
            service.assign(session, case_id, key, change.assignee)
        if change.status is Status.IN_PROGRESS and find(session, Case, case_id).status != change.status:
            service.take(session, case_id, key)
        if change.status is Status.CLOSED or change.outcome is not None:
            if change.outcome is None:
                raise typed.Missing("outcome")
            service.close(platform, session, case_id, key, change.outcome, change.note or "")
        elif change.note is not None:
            service.add_note(session, case_id, key, change.note)
        return _whole(session, case_id)


def _whole(session: Session, case_id: int) -> CaseWithHistory:
    case = find(session, Case, case_id)
    return CaseWithHistory(**dict(CaseView.of(case)), history=[StepView.of(step) for step in case.history])
