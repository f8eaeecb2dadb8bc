from muhur.base.feature import RISK, Feature, MenuItem, Webhook
from muhur.base.refusals import N_
from muhur.base.roles import PERSON_READERS
from muhur.desks.screening.payments import api, pages, tables
from muhur.desks.screening.payments.schemas import PaymentDecision

FEATURE = Feature(
    routers=[api.router, api.by_id_router, pages.router],
    imports=[tables.PAYMENTS],
    webhooks=[
        Webhook("payment.decided", PaymentDecision, "A rule or a block decided a payment. `data` is the API's answer.")
    ],
    menu=[MenuItem(N_("Payments"), "/app/staff/payments", PERSON_READERS, order=27, group=RISK)],
    timed_routes={"/payments/evaluate": "payments"},
    words={
        "table.payments": N_("Past payments, on which no rule runs"),
        "kind.payment": N_("Card payment"),
    },
)
