from muhur.base.disclosure import Why, Withheld
from muhur.base.feature import Erasure, Feature
from muhur.base.refusals import N_
from muhur.desks.screening.engine.outcomes import api, pages, service, tables
from muhur.desks.screening.engine.outcomes.models import KnownOutcome
from muhur.shared.cases import service as cases

FEATURE = Feature(
    routers=[api.router, pages.router],
    imports=[tables.OUTCOMES],
    hooks=[cases.CLOSED.to(service.settle), cases.KNOWN.to(service.latest_known)],
    erasure=Erasure(owned=[KnownOutcome.event_id]),
    disclosure=[Withheld(KnownOutcome, Why.CHECKS)],
    words={
        "table.outcomes": N_("Outcomes: what turned out to be fraud"),
        "outcome.case": N_("a closed case"),
        "outcome.chargeback": N_("a chargeback"),
        "outcome.label": N_("a label"),
    },
)
