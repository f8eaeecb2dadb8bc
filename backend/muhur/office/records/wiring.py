from muhur.base.disclosure import Why, Withheld
from muhur.base.feature import CITIZENS, RECORDS, Erasure, Feature, Finder, MenuItem, Panel
from muhur.base.refusals import N_
from muhur.base.roles import PERSON_READERS
from muhur.office.records import api, decision_pages, finding, notes, person_pages, search, tables, timeline
from muhur.office.records.models import Note

FEATURE = Feature(
    routers=[api.router, decision_pages.router, person_pages.router, notes.router, search.api_router, search.router],
    imports=[tables.USERS],
    finders=[
        Finder(search.find_people, PERSON_READERS, order=10, hint=N_("name, number, address, phone")),
        Finder(finding.find_decisions, PERSON_READERS, order=60, hint=N_("decision")),
    ],
    panels=[
        Panel("records/notes.html", notes.panel, PERSON_READERS, order=22),
        Panel("records/timeline.html", timeline.of_person, PERSON_READERS, order=90),
    ],
    erasure=Erasure(owned=[Note.person_id]),
    disclosure=[Withheld(Note, Why.CASES)],
    menu=[
        MenuItem(N_("Home"), "/app/me", order=0),
        MenuItem(N_("Receipts"), "/app/me/decisions", order=90, also=["/app/me/entries"]),
        MenuItem(N_("People"), "/app/staff/people", PERSON_READERS, order=30, group=CITIZENS),
        MenuItem(N_("Decisions"), "/app/staff/decisions", PERSON_READERS, order=80, group=RECORDS),
    ],
    words={
        "table.users": N_("Users"),
        "found.person": N_("People"),
        "found.decision": N_("Decisions"),
        "filter.user_id": N_("User"),
        "filter.imported_as": N_("Imported as"),
    },
)
