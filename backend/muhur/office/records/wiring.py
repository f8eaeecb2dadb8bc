from muhur.base.feature import CITIZENS, RECORDS, Feature, MenuItem, Panel
from muhur.base.refusals import N_
from muhur.base.roles import PERSON_READERS
from muhur.office.records import api, decision_pages, person_pages, tables, timeline

FEATURE = Feature(
    routers=[api.router, decision_pages.router, person_pages.router],
    imports=[tables.USERS],
    panels=[Panel("records/timeline.html", timeline.of_person, PERSON_READERS, order=90)],
    menu=[
        MenuItem(N_("Home"), "/app/me", order=0),
        MenuItem(N_("Receipts"), "/app/me/decisions", order=90),
        MenuItem(N_("People"), "/app/staff/people", PERSON_READERS, order=30, group=CITIZENS),
        MenuItem(N_("Decisions"), "/app/staff/decisions", PERSON_READERS, order=80, group=RECORDS),
    ],
    words={"table.users": N_("Users")},
)
