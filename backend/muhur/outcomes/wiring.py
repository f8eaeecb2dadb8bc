from muhur.feature import Feature
from muhur.outcomes import api, pages, tables
from muhur.refusals import N_

FEATURE = Feature(
    routers=[api.router, pages.router],
    imports=[tables.OUTCOMES],
    words={
        "table.outcomes": N_("Outcomes: what turned out to be fraud"),
        "outcome.case": N_("a closed case"),
        "outcome.chargeback": N_("a chargeback"),
        "outcome.label": N_("a label"),
    },
)
