from muhur.base.feature import RISK, Feature, MenuItem, Webhook
from muhur.base.refusals import N_
from muhur.base.roles import PERSON_READERS, RECORD_READERS, Role
from muhur.desks.screening.engine.tables import REMARKS
from muhur.desks.screening.events import api, pages, tables
from muhur.desks.screening.events.schemas import EventDecision

FEATURE = Feature(
    routers=[api.router, api.by_id_router, pages.router],
    imports=[tables.EVENTS, tables.NEW_EVENTS],
    webhooks=[
        Webhook("event.decided", EventDecision, "A rule or a block decided an event. `data` is the API's answer.")
    ],
    menu=[
        MenuItem(N_("Dashboard"), "/app/staff/dashboard", (Role.ANALYST, *RECORD_READERS), order=25, group=RISK),
        MenuItem(N_("Events"), "/app/staff/events", PERSON_READERS, order=26, group=RISK),
    ],
    timed_routes={"/events": "events", "/events/batch": "events_batch"},
    words={
        "table.events": N_("Past events, on which no rule runs"),
        "table.new_events": N_("New events, to be decided on"),
        "kind.event": N_("Service event"),
        **REMARKS,
    },
)
