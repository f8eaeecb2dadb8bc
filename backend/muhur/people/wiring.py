from muhur.feature import Feature, MenuItem, Panel
from muhur.people import pages, tables, timeline
from muhur.people.access import READERS
from muhur.refusals import N_

FEATURE = Feature(
    routers=[pages.router],
    imports=[tables.USERS],
    panels=[Panel("people/timeline.html", timeline.of_person, READERS, order=90)],
    menu=[
        MenuItem(N_("Home"), "/app/me", order=0),
        MenuItem(N_("People"), "/app/staff/people", READERS, order=30),
    ],
)
