"""The list of changes, and what can be done with one. A change's own page is the backtests'."""

from typing import Literal

from fastapi import Request, Response
from sqlalchemy import select

from muhur.changes import answers, service
from muhur.changes.access import PolicyReader
from muhur.changes.models import Change, State
from muhur.changes.showing import Showing
from muhur.database.queries import newest_first
from muhur.people.access import Analyst
from muhur.web.context import Cursor, Field, Id, PlatformOf, page_router
from muhur.web.rendering import phrasing, redirect, render

HOME = "/app/staff/changes"

router = page_router("/staff/changes")


@router.get("")
def change_list(
    request: Request, platform: PlatformOf, _staff: PolicyReader, state: State | Literal[""] = "", cursor: Cursor = None
) -> Response:
    with platform.db.read() as session:
        query = select(Change).filter_by(state=state) if state else select(Change)
        page = newest_first(session, Change, query, cursor, 25)
        rows = [(change, service.difference(session, change)) for change in page.items]
        show = Showing(session, phrasing(request))
        return render(request, "changes/list.html", page=page, rows=rows, show=show, states=list(State))


@router.post("/{change_id}/propose")
def propose(request: Request, platform: PlatformOf, staff: Analyst, change_id: Id) -> Response:
    with platform.db.write() as session:
        return answers.onward(request, service.propose(session, staff, change_id))


@router.post("/{change_id}/approve")
def approve(request: Request, platform: PlatformOf, staff: Analyst, change_id: Id) -> Response:
    with platform.db.write() as session:
        return answers.onward(request, service.approve(platform, session, staff, change_id))


@router.post("/{change_id}/drop")
def drop(request: Request, platform: PlatformOf, staff: Analyst, change_id: Id, note: Field = "") -> Response:
    with platform.db.write() as session:
        service.drop(session, staff, change_id, note)
    return redirect(request, HOME)
