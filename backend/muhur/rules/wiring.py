from muhur.feature import Feature, MenuItem
from muhur.people.access import READERS
from muhur.refusals import N_
from muhur.rules import api, pages, responses, setting_pages, store, tables
from muhur.rules.words import WORDS
from muhur_oracle.rules.policy import RulePolicy

FEATURE = Feature(
    routers=[api.router, setting_pages.router, pages.router],
    imports=[tables.RULES, tables.LISTS, tables.DECISIONS],
    policies={store.POLICY: RulePolicy, responses.POLICY: responses.ResponsePolicy},
    menu=[
        MenuItem(N_("Rules"), pages.HOME, READERS, order=28, also=["/app/staff/learning", "/app/staff/policies/rules"])
    ],
    words=WORDS,
)
