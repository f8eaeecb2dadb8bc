from fastapi import Request, Response
from sqlalchemy import select

from muhur.base.database.paging import newest_first
from muhur.core.access.guards import Clerk
from muhur.core.web.context import Cursor, PlatformOf, page_router
from muhur.core.web.rendering import render
from muhur.desks.expenses.models import Claim

router = page_router("/staff/expenses")


@router.get("")
def claim_list(request: Request, platform: PlatformOf, _staff: Clerk, cursor: Cursor = None) -> Response:
    with platform.db.read() as session:
        return render(request, "expenses/claims.html", page=newest_first(session, Claim, select(Claim), cursor))
