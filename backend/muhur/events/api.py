from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse

from muhur.cases.schemas import CaseView
from muhur.database.queries import newest_first
from muhur.decisions.schemas import DecisionView
from muhur.events import dashboard
from muhur.events.schemas import Batch, EventDecision, EventView, Summary
from muhur.people import service as people
from muhur.people.access import CaseWorkerKey, ReaderKey
from muhur.risk.schemas import ProfileView
from muhur.rules import intake
from muhur.rules import service as rules
from muhur.rules.models import StoredEvent
from muhur.web.context import Code, Cursor, Limit, PlatformOf, platform_of
from muhur.web.rendering import phrasing
from muhur.web.schemas import Listing
from muhur_oracle.rules.evidence import Event
from muhur_oracle.rules.fields import Desk

router = APIRouter(tags=["events"])

_EVENT = Event.model_json_schema()
_BATCH = {"type": "array", "items": _EVENT, "maxItems": intake.MAX_BATCH}


@router.post("/events", response_model=EventDecision, openapi_extra=intake.described(_EVENT))
async def post_event(request: Request, _key: CaseWorkerKey) -> Response:
    """Decide on an event. A retry gets the first answer; the same id with other details gets 409."""
    arrival = rules.Arrival.of(await intake.body(request, Event), platform_of(request).settings.timezone)
    return JSONResponse((await intake.decide(request, [arrival]))[0])


@router.post("/events/batch", response_model=Listing[EventDecision], openapi_extra=intake.described(_BATCH))
async def post_events(request: Request, _key: CaseWorkerKey) -> Response:
    """Decide on all of them in time order, or on none. The answers are in the order sent."""
    zone = platform_of(request).settings.timezone
    arrivals = [rules.Arrival.of(event, zone) for event in (await intake.body(request, Batch)).events]
    return JSONResponse({"items": await intake.decide(request, arrivals), "next": None})


@router.get("/events")
def list_events(
    platform: PlatformOf,
    _key: ReaderKey,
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
def summary(request: Request, platform: PlatformOf, _key: ReaderKey, span: dashboard.Span = "day") -> Summary:
    with platform.db.read() as session:
        board = dashboard.load(session, span, platform.settings.timezone)
        return Summary(
            since=board.since,
            until=board.until,
            events=board.totals[Desk.EVENTS],
            payments=board.totals[Desk.PAYMENTS],
            actions=board.actions,
            actions_over_time=board.periods,
            triggered_rules=board.rules,
            users_by_risk_level=board.levels,
            riskiest_users=[ProfileView.of(session, person) for person, _ in board.riskiest],
            open_case_count=board.open_case_count,
            open_cases=[CaseView.of(case) for case in board.cases.items],
            latest_events=[EventView.of(event) for event in board.events.items],
            latest_decisions=[DecisionView.of(decision, phrasing(request)) for decision in board.decisions.items],
        )
