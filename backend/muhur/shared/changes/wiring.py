from muhur.base.feature import RISK, Erasure, Feature, MenuItem
from muhur.base.refusals import N_
from muhur.shared.changes import api, editor_pages, pages, policy_api, policy_pages
from muhur.shared.changes.access import POLICY_READERS
from muhur.shared.changes.models import Change
from muhur.shared.changes.words import WORDS

FEATURE = Feature(
    routers=[api.router, policy_api.router, pages.router, policy_pages.router, editor_pages.router],
    menu=[
        MenuItem(
            N_("Changes"),
            pages.HOME,
            POLICY_READERS,
            order=29,
            also=["/app/staff/backtests", "/app/staff/policies"],
            group=RISK,
        )
    ],
    erasure=Erasure(impersonal=[Change]),
    words=WORDS,
)
