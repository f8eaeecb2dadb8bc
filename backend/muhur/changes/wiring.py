from muhur.changes import api, pages, policy_pages
from muhur.changes.access import POLICY_READERS
from muhur.changes.words import WORDS
from muhur.feature import Feature, MenuItem
from muhur.refusals import N_

FEATURE = Feature(
    routers=[api.router, pages.router, policy_pages.router],
    menu=[
        MenuItem(
            N_("Changes"), pages.HOME, POLICY_READERS, order=29, also=["/app/staff/backtests", "/app/staff/policies"]
        )
    ],
    words=WORDS,
)
