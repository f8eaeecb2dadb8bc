from fastapi import Request, Response

from muhur.database.queries import newest_first
from muhur.people.access import Reader
from muhur.rules import service as rules
from muhur.rules.models import StoredEvent
from muhur.web.context import Code, Cursor, IdFilter, PlatformOf, page_router
from muhur.web.rendering import render
from muhur_oracle.rules.fields import ACTIONS, Desk

router = page_router("/staff/payments")


@router.get("")
def payment_list(
    request: Request,
    platform: PlatformOf,
    _staff: Reader,
    person: IdFilter = None,
    action: Code = "",
    cursor: Cursor = None,
) -> Response:
    with platform.db.read() as session:
        page = newest_first(session, StoredEvent, rules.matching(Desk.PAYMENTS, person, action), cursor)
        return render(request, "payments/list.html", page=page, actions=ACTIONS[Desk.PAYMENTS])
