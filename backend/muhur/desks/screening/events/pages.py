from collections import Counter

from fastapi import Request, Response

from muhur.base.database.queries import find
from muhur.core.access.guards import PersonReader
from muhur.core.ledger import proofs
from muhur.core.web import charts
from muhur.core.web.context import Cursor, Id, IdFilter, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.desks.screening.engine import filters
from muhur.desks.screening.engine.intake.arrivals import KINDS
from muhur.desks.screening.engine.lists import event_values
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes import service as outcomes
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
    wanted: filters.WantedOf,
    person: IdFilter = None,
    event_id: str = "",
    event_type: str = "",
    cursor: Cursor = None,
) -> Response:
    with platform.db.read() as session:
        page = (
            wanted.with_id("event_id", event_id).of_type(event_type).page(session, Desk.EVENTS, cursor, person=person)
        )
        return render(request, "events/list.html", page=page, times=wanted.times, actions=ACTIONS[Desk.EVENTS])


@router.get("/events/{event_id}")
def event_page(request: Request, platform: PlatformOf, _staff: PersonReader, event_id: Id) -> Response:
    """For both desks. One that was decided on is shown with its decision."""
    with platform.db.read() as session:
        event = find(session, StoredEvent, event_id)
        if event.decision_id is not None:
            return redirect(request, event.url)
        labels, listed = outcomes.of_event(session, event.id), event_values.of(session, event)
        kind = KINDS[Desk(event.desk)]
        return render(request, "events/imported.html", event=event, kind=kind, labels=labels, listed=listed)
