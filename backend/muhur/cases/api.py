from datetime import datetime

from fastapi import APIRouter
from pydantic import Field

from muhur.auth.guards import RecordReaderKey
from muhur.cases import service
from muhur.cases.models import Case, Outcome, Priority, Status
from muhur.database.queries import newest_first
from muhur.web.context import Cursor, IdFilter, Limit, PlatformOf
from muhur.web.schemas import Listing, View

router = APIRouter(prefix="/fraud-cases", tags=["cases"])


class CaseView(View):
    case_id: int = Field(validation_alias="id")
    person_id: int
    case_type: str = Field(validation_alias="type")
    status: Status
    priority: Priority
    outcome: Outcome | None
    opened_at: datetime = Field(validation_alias="created_at")


@router.get("")
def list_cases(
    platform: PlatformOf,
    _key: RecordReaderKey,
    status: Status | None = None,
    person_id: IdFilter = None,
    cursor: Cursor = None,
    limit: Limit = 50,
) -> Listing[CaseView]:
    with platform.db.read() as session:
        page = newest_first(session, Case, service.matching(status, person_id), cursor, limit)
        return Listing(items=[CaseView.model_validate(case) for case in page.items], next=page.next)
