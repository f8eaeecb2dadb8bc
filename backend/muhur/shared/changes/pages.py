"""The list of changes, and the actions on one. The page of a single change is in `muhur.office.backtests.pages`."""

from typing import Literal

from fastapi import Request, Response
from sqlalchemy import select

from muhur.base.database.paging import newest_first
from muhur.core.access.guards import Analyst
from muhur.core.web.context import Cursor, Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import phrasing, redirect, render
from muhur.shared.changes import answers, service, writing
from muhur.shared.changes.access import PolicyReader
from muhur.shared.changes.models import Change, ChangeState
from muhur.shared.changes.showing import Showing

HOME = "/app/staff/changes"

router = page_router("/staff/changes")


@router.get("")
def change_list(
    request: Request,
    platform: PlatformOf,
    _staff: PolicyReader,
    state: ChangeState | Literal[""] = "",
    cursor: Cursor = None,
) -> Response:
    with platform.db.read() as session:
        query = select(Change).filter_by(state=state) if state else select(Change)
        page = newest_first(session, Change, query, cursor, 25)
        rows = [(change, service.difference(session, change)) for change in page.items]
        show = Showing(session, phrasing(request))
        return render(request, "changes/list.html", page=page, rows=rows, show=show, states=list(ChangeState))


@router.post("/{change_id}/propose")
def propose(request: Request, platform: PlatformOf, staff: Analyst, change_id: Id) -> Response:
    with platform.db.write() as session:
        return answers.onward(request, service.propose(session, staff, change_id))


@router.post("/{change_id}/approve")
def approve(request: Request, platform: PlatformOf, staff: Analyst, change_id: Id) -> Response:
    return answers.onward(request, writing.approve(platform, staff, change_id))


@router.post("/{change_id}/drop")
def drop(request: Request, platform: PlatformOf, staff: Analyst, change_id: Id, note: Field = "") -> Response:
    with platform.db.write() as session:
        service.drop(platform, session, staff, change_id, note)
    return redirect(request, HOME)
