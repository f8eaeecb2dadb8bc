from fastapi import Request, Response

from muhur.database.queries import newest_first
from muhur.decisions import proofs
from muhur.events import dashboard
from muhur.people.access import Reader
from muhur.rules import service as rules
from muhur.rules.models import StoredEvent
from muhur.web import charts
from muhur.web.context import Code, Cursor, IdFilter, PlatformOf, page_router
from muhur.web.rendering import render
from muhur_oracle.rules.fields import ACTIONS, DESK_OF, Desk

router = page_router("/staff")


@router.get("/dashboard")
def dashboard_page(request: Request, platform: PlatformOf, _staff: Reader, span: dashboard.Span = "day") -> Response:
    with platform.db.read() as session:
        board = dashboard.load(session, span, platform.settings.timezone)
        sealed = proofs.sealed_size(session)
        return render(
            request, "events/dashboard.html", board=board, span=span, sealed=sealed, desks=DESK_OF, stacks=charts.stacks
        )


@router.get("/events")
def event_list(
    request: Request,
    platform: PlatformOf,
    _staff: Reader,
    person: IdFilter = None,
    action: Code = "",
    cursor: Cursor = None,
) -> Response:
    with platform.db.read() as session:
        page = newest_first(session, StoredEvent, rules.matching(Desk.EVENTS, person, action), cursor)
        return render(request, "events/list.html", page=page, actions=ACTIONS[Desk.EVENTS])
