from muhur.feature import Feature, MenuItem
from muhur.payments import api, pages, tables
from muhur.people.access import READERS
from muhur.refusals import N_

FEATURE = Feature(
    routers=[api.router, pages.router],
    imports=[tables.PAYMENTS, tables.BINS],
    menu=[MenuItem(N_("Payments"), "/app/staff/payments", READERS, order=27)],
    words={"kind.payment": N_("Card payment")},
)
