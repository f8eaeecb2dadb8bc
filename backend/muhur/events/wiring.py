from muhur.auth.roles import RECORD_READERS, Role
from muhur.events import api, pages, tables
from muhur.feature import Feature, MenuItem
from muhur.people.access import READERS
from muhur.refusals import N_

FEATURE = Feature(
    routers=[api.router, pages.router],
    imports=[tables.EVENTS, tables.NEW_EVENTS],
    menu=[
        MenuItem(N_("Dashboard"), "/app/staff/dashboard", (Role.ANALYST, *RECORD_READERS), order=25),
        MenuItem(N_("Events"), "/app/staff/events", READERS, order=26),
    ],
    words={"kind.event": N_("Service event")},
)
