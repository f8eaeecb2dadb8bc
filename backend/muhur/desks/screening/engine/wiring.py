from muhur.base.disclosure import Shown, Why, Withheld
from muhur.base.feature import RISK, Erasure, Feature, Finder, Job, MenuItem
from muhur.base.refusals import N_
from muhur.base.roles import PERSON_READERS
from muhur.desks.screening.engine import filters, finding, policy, tables
from muhur.desks.screening.engine.counting import history, indexing, making
from muhur.desks.screening.engine.editing import api, pages, previews, setting_pages
from muhur.desks.screening.engine.models import AnomalyModel, RunningTotal, RunningTotalNode, StoredEvent, Tally
from muhur.desks.screening.engine.words import WORDS

FEATURE = Feature(
    routers=[api.router, setting_pages.router, previews.router, pages.router],
    heavy_routes=[previews.HITS],
    jobs=[
        Job("make_running_total", making.due, making.make),
        Job("index_counted_fields", indexing.due, indexing.follow_rules, is_bulk=True),
    ],
    imports=[tables.RULES, tables.DECISIONS],
    finders=[Finder(finding.find_events, PERSON_READERS, order=32, hint=N_("payment or event id"))],
    decision_filters=[filters.OF_DECISIONS],
    policies=[policy.RULES, policy.RESPONSES],
    menu=[
        MenuItem(
            N_("Rules"),
            pages.HOME,
            PERSON_READERS,
            order=28,
            also=["/app/staff/learning", "/app/staff/policies/rules"],
            group=RISK,
        )
    ],
    erasure=Erasure(
        owned=[StoredEvent.person_id],
        scrubbed=[RunningTotal, RunningTotalNode],
        impersonal=[AnomalyModel, Tally],
        prepare=history.erase,
        lock=lambda person: f"user:{person.user_id}",
    ),
    disclosure=[
        Shown(
            StoredEvent,
            N_("Service events and card payments"),
            without=[
                StoredEvent.currency,
                StoredEvent.rate,
                StoredEvent.card,
                StoredEvent.sent,
                StoredEvent.derived,
                StoredEvent.decision_id,
                StoredEvent.action,
                StoredEvent.answer,
                StoredEvent.ever_fraud,
            ],
        ),
        Withheld(RunningTotal, Why.CHECKS),
        Withheld(RunningTotalNode, Why.CHECKS),
    ],
    words=WORDS,
)
