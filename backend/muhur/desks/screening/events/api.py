from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse

from muhur.base.database.paging import newest_first
from muhur.core.access.guards import CaseWorkerKey, PersonReaderKey
from muhur.core.people import service as people
from muhur.core.web.context import Code, Cursor, Limit, PlatformOf, platform_of
from muhur.core.web.decision_views import DecisionView
from muhur.core.web.rendering import phrasing
from muhur.core.web.schemas import Listing
from muhur.desks.screening.engine.intake import commits
from muhur.desks.screening.engine.intake import service as rules
from muhur.desks.screening.engine.intake.arrivals import Arrival
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.events import dashboard
from muhur.desks.screening.events.schemas import Batch, EventDecision, EventView, Summary
from muhur.shared.cases.schemas import CaseView
from muhur.shared.messages.api import NotificationView
from muhur.shared.risk.schemas import ProfileView
from muhur_oracle.rules.evidence import Event
from muhur_oracle.rules.fields import Desk

router = APIRouter(tags=["events"])

_EVENT = Event.model_json_schema()
_BATCH = {"type": "array", "items": _EVENT, "maxItems": commits.MAX_BATCH}


@router.post("/events", response_model=EventDecision, openapi_extra=commits.described(_EVENT))
async def post_event(request: Request, _key: CaseWorkerKey) -> Response:
    """Decide on an event. A retry gets the first answer; the same id with other details gets 409."""
    zone = platform_of(request).settings.timezone
    arrivals = await commits.body(request, Event, lambda event: [Arrival.of(event, zone)])
    return JSONResponse((await commits.decide(request, arrivals))[0])


@router.post("/events/batch", response_model=Listing[EventDecision], openapi_extra=commits.described(_BATCH))
async def post_events(request: Request, _key: CaseWorkerKey) -> Response:
    """Decide on all of them in time order, or on none. The answers are in the order sent."""
    zone = platform_of(request).settings.timezone
    arrivals = await commits.body(request, Batch, lambda batch: [Arrival.of(event, zone) for event in batch.events])
    return JSONResponse({"items": await commits.decide(request, arrivals), "next": None})


@router.get("/events")
def list_events(
    platform: PlatformOf,
    _key: PersonReaderKey,
    user_id: str | None = None,
    action: Code = "",
    cursor: Cursor = None,
    limit: Limit = 50,
) -> Listing[EventView]:
    with platform.db.read() as session:
        query = rules.matching(Desk.EVENTS, people.id_filter(session, None, user_id), action)
        page = newest_first(session, StoredEvent, query, cursor, limit)
        return Listing(items=[EventView.of(event) for event in page.items], next=page.next)


@router.get("/dashboard/summary")
def summary(request: Request, platform: PlatformOf, _key: PersonReaderKey, span: dashboard.Span = "day") -> Summary:
    with platform.db.read() as session:
        board = dashboard.load(session, span, platform.settings.timezone)
        return Summary(
            since=board.since,
            until=board.until,
            events=board.totals[Desk.EVENTS],
            payments=board.totals[Desk.PAYMENTS],
            actions=board.actions,
            suppressed_actions=board.suppressed,
            messages_sent=board.messages_sent,
            actions_over_time=board.periods,
            triggered_rules=board.rules,
            users_by_risk_level=board.levels,
            riskiest_users=[ProfileView.of(session, person) for person, _ in board.riskiest],
            open_case_count=board.open_case_count,
            open_cases=[CaseView.of(case) for case in board.cases.items],
            latest_events=[EventView.of(event) for event in board.events.items],
            latest_decisions=[DecisionView.of(decision, phrasing(request)) for decision in board.decisions.items],
            latest_messages=[NotificationView.of(session, notice, phrasing(request)) for notice, _ in board.messages],
        )
