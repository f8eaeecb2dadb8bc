from muhur.base.feature import RISK, Erasure, Feature, MenuItem
from muhur.base.refusals import N_
from muhur.base.roles import PERSON_READERS
from muhur.desks.screening.payments import api, pages, tables
from muhur.desks.screening.payments.models import Bin

FEATURE = Feature(
    routers=[api.router, pages.router],
    imports=[tables.PAYMENTS, tables.BINS],
    menu=[MenuItem(N_("Payments"), "/app/staff/payments", PERSON_READERS, order=27, group=RISK)],
    timed_routes={"/payments/evaluate": "payments"},
    erasure=Erasure(impersonal=[Bin]),
    words={
        "table.bins": N_("Card BINs"),
        "table.payments": N_("Past payments, on which no rule runs"),
        "kind.payment": N_("Card payment"),
    },
)
