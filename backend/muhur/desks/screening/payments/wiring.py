from muhur.base.feature import RISK, Feature, MenuItem
from muhur.base.refusals import N_
from muhur.base.roles import PERSON_READERS
from muhur.desks.screening.payments import api, pages, tables

FEATURE = Feature(
    routers=[api.router, api.by_id_router, pages.router],
    imports=[tables.PAYMENTS],
    menu=[MenuItem(N_("Payments"), "/app/staff/payments", PERSON_READERS, order=27, group=RISK)],
    timed_routes={"/payments/evaluate": "payments"},
    words={
        "table.payments": N_("Past payments, on which no rule runs"),
        "kind.payment": N_("Card payment"),
    },
)
