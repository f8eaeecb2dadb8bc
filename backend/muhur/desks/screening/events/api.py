from typing import Annotated

from fastapi import APIRouter, Path, Request, Response
from fastapi.responses import JSONResponse

from muhur.core.access.guards import CaseWorkerKey, PersonReaderKey
from muhur.core.web import ignored
from muhur.core.web.context import Cursor, Limit, PlatformOf, platform_of
from muhur.core.web.decision_views import DecisionView
from muhur.core.web.rendering import phrasing
from muhur.core.web.schemas import Listing
from muhur.desks.screening.engine import filters, finding
from muhur.desks.screening.engine.intake import commits
from muhur.desks.screening.engine.intake.arrivals import Arrival
from muhur.desks.screening.events import dashboard
from muhur.desks.screening.events.schemas import Batch, EventDecision, EventDetails, EventView, Summary
from muhur.shared.cases.schemas import CaseView
from muhur.shared.messages.api import NotificationView
from muhur.shared.risk.schemas import ProfileView
from muhur_oracle.rules.evidence import Event
from muhur_oracle.rules.fields import Desk

router = APIRouter(tags=["events"])
by_id_router = APIRouter(tags=["events"], route_class=finding.AnyIdRoute)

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
    return JSONResponse(
        {"items": await commits.decide(request, arrivals), "next": None, "ignored": ignored.parameters()}
    )


@router.get("/events")
def list_events(
    platform: PlatformOf,
    _key: PersonReaderKey,
    wanted: filters.WantedOf,
    event_id: filters.EventId = "",
    event_type: filters.EventType = "",
    cursor: Cursor = None,
    limit: Limit = 50,
) -> Listing[EventView]:
    """The service events that match every filter, newest first. Imported history is among them."""
    with platform.db.read() as session:
        page = wanted.with_id("event_id", event_id).of_type(event_type).page(session, Desk.EVENTS, cursor, limit)
        return Listing(items=[EventView.of(event) for event in page.items], next=page.next)


@by_id_router.get("/events/{event_id:path}")
def get_event(
    platform: PlatformOf, _key: PersonReaderKey, event_id: Annotated[str, Path(description=filters.ABOUT["event_id"])]
) -> EventDetails:
    """One service event, with the answer that it got and what is known of its outcome."""
    with platform.db.read() as session:
        event = finding.by_reference(session, Desk.EVENTS, event_id)
        return EventDetails(**dict(EventView.of(event)), **finding.answer_and_outcome(session, event))


@router.get("/dashboard/summary")
def summary(request: Request, platform: PlatformOf, _key: PersonReaderKey, span: dashboard.Span = "day") -> Summary:
    """The dashboard's figures for the last day or month: actions, rules that fired, risky users and open cases."""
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
