from collections import Counter

from fastapi import Request, Response

from muhur.base.database.paging import newest_first
from muhur.core.access.guards import PersonReader
from muhur.core.ledger import proofs
from muhur.core.web import charts
from muhur.core.web.context import Code, Cursor, IdFilter, PlatformOf, page_router
from muhur.core.web.rendering import render
from muhur.desks.screening.engine.intake import service as rules
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.events import dashboard
from muhur_oracle.rules.fields import ACTIONS, DESK_OF, Desk

router = page_router("/staff")


@router.get("/dashboard")
def dashboard_page(
    request: Request, platform: PlatformOf, _staff: PersonReader, span: dashboard.Span = "day"
) -> Response:
    with platform.db.read() as session:
        board = dashboard.load(session, span, platform.settings.timezone)
        shown = [action for action in DESK_OF if action in board.actions and action != "process_non_3d"]
        starts, periods = [each.start for each in board.periods], [Counter(each.actions) for each in board.periods]
        return render(
            request,
            "events/dashboard.html",
            board=board,
            span=span,
            taken=[action for action in DESK_OF if action in board.actions or action in board.suppressed],
            sealed=proofs.sealed_size(session),
            actions=charts.OverTime(starts, periods, shown),
            links={action: f"/app/staff/{DESK_OF[action]}?action={action}" for action in shown},
        )


@router.get("/events")
def event_list(
    request: Request,
    platform: PlatformOf,
    _staff: PersonReader,
    person: IdFilter = None,
    action: Code = "",
    cursor: Cursor = None,
) -> Response:
    with platform.db.read() as session:
        page = newest_first(session, StoredEvent, rules.matching(Desk.EVENTS, person, action), cursor)
        return render(request, "events/list.html", page=page, actions=ACTIONS[Desk.EVENTS])
