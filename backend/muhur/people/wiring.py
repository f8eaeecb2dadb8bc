from muhur.auth.roles import RECORD_READERS
from muhur.feature import Feature, MenuItem
from muhur.people import pages
from muhur.refusals import N_

FEATURE = Feature(
    routers=[pages.router],
    menu=[
        MenuItem(N_("Home"), "/app/me", order=0),
        MenuItem(N_("People"), "/app/staff/people", RECORD_READERS, order=30),
    ],
)
