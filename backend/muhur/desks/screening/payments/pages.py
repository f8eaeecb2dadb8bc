from fastapi import Request, Response

from muhur.core.access.guards import PersonReader
from muhur.core.web.context import Cursor, IdFilter, PlatformOf, page_router
from muhur.core.web.rendering import render
from muhur.desks.screening.engine import filters
from muhur_oracle.rules.fields import ACTIONS, Desk

router = page_router("/staff/payments")


@router.get("")
def payment_list(
    request: Request,
    platform: PlatformOf,
    _staff: PersonReader,
    wanted: filters.WantedOf,
    person: IdFilter = None,
    payment_id: str = "",
    cursor: Cursor = None,
) -> Response:
    with platform.db.read() as session:
        page = wanted.with_id("payment_id", payment_id).page(session, Desk.PAYMENTS, cursor, person=person)
        return render(request, "payments/list.html", page=page, times=wanted.times, actions=ACTIONS[Desk.PAYMENTS])
