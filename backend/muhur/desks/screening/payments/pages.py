from fastapi import Request, Response

from muhur.base.database.paging import newest_first
from muhur.core.access.guards import PersonReader
from muhur.core.web.context import Code, Cursor, IdFilter, PlatformOf, page_router
from muhur.core.web.rendering import render
from muhur.desks.screening.engine.intake import service as rules
from muhur.desks.screening.engine.models import StoredEvent
from muhur_oracle.rules.fields import ACTIONS, Desk

router = page_router("/staff/payments")


@router.get("")
def payment_list(
    request: Request,
    platform: PlatformOf,
    _staff: PersonReader,
    person: IdFilter = None,
    action: Code = "",
    cursor: Cursor = None,
) -> Response:
    with platform.db.read() as session:
        page = newest_first(session, StoredEvent, rules.matching(Desk.PAYMENTS, person, action), cursor)
        return render(request, "payments/list.html", page=page, actions=ACTIONS[Desk.PAYMENTS])
